benchmark_probe = executable('nu-probe', 'player.c', 'probe.c',
  dependencies: [gst_dep, gst_video_dep, usage_dep])

benchmark_env = test_env
# Large clips, kept apart from those that seed the fuzzers.
benchmark_env.set('NU_TEST_MEDIA_DIR', meson.current_build_dir() / 'media')
benchmark('players',
  executable('nu-benchmark', 'benchmark.c', 'clips.c', dependencies: test_deps),
  env: benchmark_env,
  depends: [plugin, extractor_modules, benchmark_probe],
  verbose: true,
  timeout: 0)
