player_rig_dep = declare_dependency(include_directories: include_directories('.'),
  link_with: static_library('playerrig', 'rig.c', 'tap.c', dependencies: test_deps))

player_suites = {
  'gapless': [],
  'loading': [],
  'seeks': [],
  'soak': [],
  'speed': [],
  'states': [],
  'subtitles': [],
  'tracks': [],
  'walk': [],
  'network': [curl_dep],
  'rtsp': [dependency('gstreamer-rtsp-server-1.0', required: get_option('tests'))],
  'surface': [dependency('x11', required: get_option('tests'))],
}
# The soak measures the heap, where allocators' caches would count as in use.
uncached = {'G_SLICE': 'always-malloc', 'GLIBC_TUNABLES': 'glibc.malloc.tcache_count=0'}
foreach name, needs : player_suites
  if needs.length() == 0 or needs[0].found()
    suites += {'name': 'player-' + name, 'sources': files(name + '.c'),
      'env': name == 'soak' ? uncached : {},
      'dependencies': [player_rig_dep] + (name == 'network' ? [] : needs)}
  endif
endforeach
