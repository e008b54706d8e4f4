test_common_sources = files(
  'nu-test-check-elements.c',
  'nu-test-check-inputs.c',
  'nu-test-check-probe.c',
  'nu-test-check-seeks.c',
  'nu-test-check.c',
  'nu-test-decoder.c',
  'nu-test-extractor.c',
  'nu-test-helper.c',
  'nu-test-input.c',
  'nu-test-media.c',
  'nu-test-plugins.c',
  'nu-test-server-answer.c',
  'nu-test-server.c',
)
# The benchmark's probe takes this alone, so as to load no more than a player.
usage_dep = declare_dependency(include_directories: include_directories('.'),
  link_with: static_library('nuusage', 'nu-test-usage.c', dependencies: gst_dep))
test_deps += usage_dep
test_deps += gmodule_dep
test_deps += dependency('gio-2.0')

test_common = static_library('nutest', test_common_sources,
  c_args: '-DNU_TEST_BUILD_DIR="@0@"'.format(meson.project_build_root()),
  dependencies: test_deps)
test_deps += declare_dependency(link_with: test_common,
  include_directories: include_directories('.'))

executable('nu-dump', 'nu-dump.c', dependencies: test_deps)
executable('nu-serve', 'nu-serve.c', dependencies: test_deps)
