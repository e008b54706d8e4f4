suites += {'name': 'render', 'sources': files('render.c', 'device.c'),
  'dependencies': [player_rig_dep]}
