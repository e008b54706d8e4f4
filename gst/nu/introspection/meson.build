# The scanner runs a program that is linked to the library, which it cannot do
# for another machine or with a sanitizer's runtime.
introspection = get_option('introspection').disable_auto_if(
  meson.is_cross_build() or get_option('b_sanitize') != 'none')
typelib = []
if dependency('gobject-introspection-1.0', required: introspection).found()
  typelib = import('gnome').generate_gir(gstnu,
    sources: player_headers + player_sources,
    namespace: 'GstNu',
    nsversion: api_version,
    identifier_prefix: ['GstNu', 'Gst'],
    symbol_prefix: 'gst_nu',
    header: 'gst/nu/nu.h',
    export_packages: 'gstreamer-nu-' + api_version,
    includes: 'Gst-1.0',
    dependencies: gstnu_dep,
    extra_args: '--quiet',
    fatal_warnings: get_option('werror'),
    install: true)
endif
