gst_check_dep = dependency('gstreamer-check-1.0', version: gst_required,
  required: get_option('tests'))
if not gst_check_dep.found()
  subdir_done()
endif

test_env = environment({
  'GST_PLUGIN_PATH': meson.project_build_root() / 'elements',
  'GST_REGISTRY': meson.current_build_dir() / 'registry.bin',
  'NU_TEST_MEDIA_DIR': meson.current_build_dir() / 'media',
  'CK_DEFAULT_TIMEOUT': '60',
})
tool_env = test_env
suite_sources = []
if get_option('b_sanitize') != 'none'
  test_env.set('G_SLICE', 'always-malloc')
  # Stock programs, such as the registry's scanner, load our plugin too.
  test_env.prepend('ASAN_OPTIONS', 'verify_asan_link_order=0')
  # It misreads where a loaded library's thread-local data lies, depending on the
  # address, and the leak checker then crashes.
  test_env.prepend('ASAN_OPTIONS', 'intercept_tls_get_addr=0')
  test_env.set('LSAN_OPTIONS', 'print_suppressions=0',
    'suppressions=' + meson.current_source_dir() / 'lsan.supp')
  test_env.set('UBSAN_OPTIONS', 'halt_on_error=1', 'print_stacktrace=1')
  tool_env = test_env
  # Libraries have no frame pointers, so only the slow unwinder finds a caller.
  tool_env.prepend('ASAN_OPTIONS', 'fast_unwind_on_malloc=0', 'malloc_context_size=12')
  test_env.prepend('ASAN_OPTIONS', 'symbolize=0')
endif
if get_option('b_sanitize').contains('address')
  suite_sources += files('common/nu-test-lsan.c')
endif
# The installed plugins are scanned once, and apart from ours: a sanitizer's
# runtime that joins the scanner late would crash those that follow.
test_registry = custom_target(output: 'registry.bin',
  command: [find_program('gst-inspect-1.0'), '--exists', 'fakesink'],
  env: {'GST_REGISTRY': meson.current_build_dir() / 'registry.bin'})
# A case fails if it leaves a GStreamer object behind.
add_test_setup('leaks', env: {'GST_TRACERS': 'leaks', 'GST_DEBUG': 'GST_TRACER:7'})

test_deps = [gstnu_dep, gst_check_dep, gst_base_dep, gst_audio_dep,
  gst_video_dep, gst_tag_dep, gst_pbutils_dep, libm_dep]

# Each folder adds its gst-check suites to `suites`, as
#   {'name': ..., 'sources': files(...), 'dependencies': [...], 'depends': [...],
#    'env': {...}}
suites = []
subdir('common')
subdir('decode')
subdir('text')
subdir('tools')
subdir('extract')
subdir('extractors')
subdir('formats')
subdir('fuzz')
subdir('benchmark')
subdir('nu')
subdir('source')
subdir('hls')
subdir('player')
subdir('render')

foreach suite : suites
  suite_env = test_env
  foreach variable, value : suite.get('env', {})
    suite_env.set(variable, value)
  endforeach
  test(suite['name'],
    executable('test-' + suite['name'], suite['sources'], suite_sources,
      dependencies: test_deps + suite.get('dependencies', [])),
    args: suite.get('args', []),
    env: suite_env,
    depends: [plugin, service, extractor_modules, test_registry]
      + suite.get('depends', []),
    timeout: 300)
endforeach
