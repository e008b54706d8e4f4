project('gst-nuplayer', 'c',
  # The version follows the oldest GStreamer supported, as a stock module's
  # does: `gst-inspect-1.0 --exists` of 1.22 overlooks a plugin with a lower one.
  version: '1.22.0',
  license: 'LGPL-2.1-or-later',
  meson_version: '>= 1.0',
  default_options: ['c_std=c11', 'warning_level=2', 'buildtype=debugoptimized'])

api_version = '1.0'
gst_required = '>= 1.22'
cc = meson.get_compiler('c')

add_project_arguments('-D_GNU_SOURCE', '-D_FILE_OFFSET_BITS=64',
  cc.get_supported_arguments(
    '-fvisibility=hidden', '-fno-strict-aliasing', '-fstack-protector-strong',
    '-Wno-unused-parameter', '-Wno-missing-field-initializers',
    '-Wformat=2', '-Wno-format-nonliteral', '-Wmissing-prototypes',
    '-Wpointer-arith', '-Wshadow', '-Wundef', '-Wvla', '-Wwrite-strings'),
  language: 'c')
if get_option('optimization') not in ['0', 'g']
  add_project_arguments('-DG_DISABLE_CAST_CHECKS', language: 'c')
endif
if get_option('b_sanitize').contains('undefined')
  # GST_READ_UINT32_BE() and its kin load unaligned where the CPU allows it.
  add_project_arguments('-fno-sanitize=alignment', language: 'c')
endif
if get_option('fuzz')
  add_project_arguments('-fsanitize=fuzzer-no-link', language: 'c')
endif

gst_dep = dependency('gstreamer-1.0', version: gst_required)
gst_base_dep = dependency('gstreamer-base-1.0', version: gst_required)
gst_audio_dep = dependency('gstreamer-audio-1.0', version: gst_required)
gst_video_dep = dependency('gstreamer-video-1.0', version: gst_required)
gst_tag_dep = dependency('gstreamer-tag-1.0', version: gst_required)
gst_pbutils_dep = dependency('gstreamer-pbutils-1.0', version: gst_required)
gmodule_dep = dependency('gmodule-no-export-2.0')
libm_dep = cc.find_library('m', required: false)

# The library's own folder, beside it: the extractors and the service.
private_dir_name = 'gstreamer-nu-' + api_version
private_dir = get_option('libdir') / private_dir_name
plugin_dir = get_option('libdir') / 'gstreamer-1.0'
# What is installed in either folder finds the library one level up, so an
# installation works under any prefix.
library_rpath = '$ORIGIN/..'

config = configuration_data()
config.set_quoted('PACKAGE', meson.project_name())
config.set_quoted('VERSION', meson.project_version())
config.set_quoted('NU_PRIVATE_DIR_NAME', private_dir_name)

root_inc = include_directories('.')

subdir('gst/nu')
subdir('gst/wire')
subdir('gst/service')
subdir('gst/nu/introspection')
subdir('gst/extractors')
subdir('elements')
subdir('tools')
subdir('tests')

configure_file(output: 'config.h', configuration: config)
meson.add_devenv({'GST_PLUGIN_PATH': meson.project_build_root() / 'elements'},
  method: 'prepend')
