plugin_sources = files('plugin.c')
plugin_deps = [gstnu_dep, gst_base_dep, gst_audio_dep, gst_video_dep,
  gst_tag_dep, gst_pbutils_dep, libm_dep]

# Each folder adds to the two lists above.
subdir('common')
subdir('decode')
subdir('player')
subdir('render')
subdir('extract')
subdir('source')

plugin = shared_module('gstnuplayer', plugin_sources,
  dependencies: plugin_deps,
  install: true,
  install_dir: plugin_dir,
  install_rpath: library_rpath)
