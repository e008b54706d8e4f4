plugin_sources += files('gstnuevents.c')
