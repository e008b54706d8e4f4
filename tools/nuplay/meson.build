# The library is found relative to the program, under any prefix.
up_from_bindir = []
foreach part : get_option('bindir').split('/')
  up_from_bindir += '..'
endforeach

nuplay = executable('gst-nuplay-' + api_version,
  'describe.c',
  'keys.c',
  'main.c',
  'outputs.c',
  'play.c',
  'probe.c',
  'report.c',
  'terminal.c',
  dependencies: [gstnu_dep, server_dep, libm_dep],
  install: true,
  install_rpath: '$ORIGIN' / '/'.join(up_from_bindir) / get_option('libdir'))
install_man('gst-nuplay-1.0.1')
