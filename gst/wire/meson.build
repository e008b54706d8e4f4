wire_sources = files(
  'nu-wire.c',
  'nu-wire-batch.c',
  'nu-wire-caps.c',
  'nu-wire-media.c',
  'nu-wire-tags.c',
)

wire_dep = declare_dependency(
  link_with: static_library('nuwire', wire_sources,
    dependencies: [gstnu_dep, libm_dep]),
  dependencies: gstnu_dep)
