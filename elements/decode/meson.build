plugin_sources += files(
  'gstnuaudiotrim.c',
  'gstnudecode.c',
  'gstnudecodechain.c',
  'gstnudecodeinput.c',
  'gstnudecodeoutput.c',
  'gstnudecoderecover.c',
  'gstnudecoders.c',
  'gstnudecodestart.c',
  'gstnuframememory.c',
  'gstnuframeskip.c',
  'gstnupixels.c',
  'gstnureplay.c',
)
