extractor_fuzz_names = {}
foreach extractor : extractors
  extractor_fuzz_names += {
    extractor['name']: extractor_modules[extractor_fuzz_names.keys().length()]}
endforeach

# A target defines what nu-fuzz.h declares. It may have 'dependencies', and
# 'names': those that it answers to, each with what else must be built for it.
fuzz_targets = [
  {'name': 'extractor', 'sources': files('extractor.c'), 'names': extractor_fuzz_names},
  {'name': 'playlist', 'sources': files('playlist.c'),
    'names': {'hls-network': extractor_modules}},
  {'name': 'wire', 'sources': files('wire.c'),
    'names': {'extract-hostile': [plugin, test_extractors]},
    'dependencies': [declare_dependency(
      compile_args: '-DBUILD_DIR="@0@"'.format(meson.project_build_root()))]},
]

foreach target : fuzz_targets
  names = target.get('names', {target['name']: []})
  dependencies = target.get('dependencies', [])
  if get_option('fuzz')
    fuzzer = executable('fuzzer-' + target['name'],
      'libfuzzer.c', target['sources'], suite_sources,
      dependencies: test_deps + dependencies,
      link_args: '-fsanitize=fuzzer')
    foreach name, needed : names
      # What tools/fuzz builds and runs.
      custom_target(output: 'fuzz-' + name, input: fuzzer, depends: needed,
        command: ['ln', '-sf', '@PLAINNAME@', '@OUTPUT@'])
    endforeach
  elif names.keys().length() > 0
    suites += {'name': 'replay-' + target['name'], 'args': names.keys(),
      'sources': [files('replay.c'), target['sources']],
      'dependencies': dependencies}
  endif
endforeach
test_env.set('NU_FUZZ_FOUND_DIR', meson.current_source_dir() / 'found')
