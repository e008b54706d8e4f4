plugin_sources += files('gstnuevents.c')
plugin_sources += files('gstnuqueries.c')
