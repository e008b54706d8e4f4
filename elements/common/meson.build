plugin_sources += files('gstnuevents.c')
plugin_sources += files('gstnuqueries.c')
plugin_sources += files('gstnupicture.c')
