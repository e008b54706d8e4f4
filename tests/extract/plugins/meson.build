test_extractors = [
  shared_module('toyextractor', 'toy.c', 'toy-faults.c', dependencies: gstnu_dep),
  shared_module('rogueextractor', 'rogue.c', dependencies: wire_dep),
]
