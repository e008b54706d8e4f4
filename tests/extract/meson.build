subdir('plugins')
subdir('rivals')

extract_rig = declare_dependency(
  link_with: static_library('extractrig', 'rig.c', 'script.c',
    '../../elements/common/gstnuevents.c',
    c_args: '-DRIG_BUILD_DIR="@0@"'.format(meson.current_build_dir()),
    dependencies: test_deps + wire_dep),
  dependencies: wire_dep)

foreach name : ['bins', 'buffering', 'control', 'demux', 'hostile', 'loader',
    'recovery', 'sandbox']
  suites += {'name': 'extract-' + name, 'sources': files(name + '.c'),
    'dependencies': [extract_rig, seccomp_dep],
    'depends': test_extractors + rival_extractors}
endforeach
