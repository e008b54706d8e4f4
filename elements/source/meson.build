plugin_sources += files(
  'gstnuaddress.c',
  'gstnuapporigin.c',
  'gstnufileorigin.c',
  'gstnunetwork.c',
  'gstnuorigin.c',
  'gstnusource.c',
)
