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
test_deps = [gstnu_dep, gst_check_dep, gst_base_dep, gst_audio_dep,
  gst_video_dep, gst_tag_dep, gst_pbutils_dep, libm_dep]

# Each folder adds its gst-check suites to `suites`, as
#   {'name': ..., 'sources': files(...), 'dependencies': [...], 'depends': [...]}
suites = []
subdir('common')
subdir('extractors')
subdir('fuzz')

foreach suite : suites
  test(suite['name'],
    executable('test-' + suite['name'], suite['sources'],
      dependencies: test_deps + suite.get('dependencies', [])),
    args: suite.get('args', []),
    env: test_env,
    depends: [plugin, extractor_modules] + suite.get('depends', []),
    timeout: 300)
endforeach
