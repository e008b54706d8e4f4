# Built here for the compiler's warnings and the linter. The tests build them
# again, against an installed copy.
executable('example-player', 'player.c', dependencies: gstnu_dep)
shared_module('toyextractor', 'toyextractor.c', dependencies: gstnu_dep)
