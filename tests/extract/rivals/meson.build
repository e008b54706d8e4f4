# The file's name, then the descriptor's ABI, UUID, version and name.
rival_extractors = []
foreach rival : [
  ['1', 1, 2, 1, 'bravo'],
  ['2', 1, 1, 1, 'alpha'],
  ['3', 1, 1, 3, 'alpha'],
  ['4', 1, 1, 2, 'alpha'],
  ['future', 2, 3, 1, 'future'],
  ['zero', 1, 0, 1, 'zero'],
  ['nameless', 1, 4, 1, ''],
  ['heavy', 1, 5, 1, 'heavy'],
]
  rival_extractors += shared_module(rival[0] + 'extractor', 'rival.c',
    c_args: ['-DRIVAL=.abi=@0@,.uuid={@1@},.version=@2@,.name="@3@"'.format(
      rival[1], rival[2], rival[3], rival[4]),
      '-DRIVAL_LOADS=@0@'.format((rival[0] == 'heavy').to_int())],
    dependencies: gstnu_dep)
endforeach
