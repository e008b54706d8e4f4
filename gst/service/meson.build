service_name = 'gst-nu-service'
config.set_quoted('NU_SERVICE_NAME', service_name)
if get_option('b_sanitize') != 'none'
  config.set('NU_SANITIZED', 1)
endif

# Also linked into the plugin, for sandbox=false.
server_dep = declare_dependency(
  link_with: static_library('nuserver',
    'nu-inputs.c',
    'nu-lane.c',
    'nu-link.c',
    'nu-registry.c',
    'nu-server.c',
    'nu-warm-up.c',
    dependencies: [wire_dep, dependency('dl')]),
  dependencies: wire_dep)

seccomp_dep = dependency('libseccomp', version: '>= 2.4')
service = executable(service_name, 'nu-confine.c', 'nu-helper.c',
  dependencies: [server_dep, seccomp_dep],
  install: true,
  install_dir: private_dir,
  install_rpath: library_rpath)
