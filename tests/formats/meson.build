built_extractors = []
foreach extractor : extractors
  built_extractors += extractor['name']
endforeach
playback_dep = declare_dependency(link_with: static_library('playback',
  'clips.c', 'playback.c',
  c_args: '-DBUILT_EXTRACTORS="@0@"'.format(' '.join(built_extractors)),
  dependencies: test_deps))

suites += [
  {'name': 'format-damage', 'sources': files('damage.c'), 'dependencies': [playback_dep]},
  {'name': 'format-seeks', 'sources': files('seeks.c'), 'dependencies': [playback_dep]},
]
