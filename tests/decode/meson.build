foreach name : ['audio', 'failure', 'video']
  suites += {'name': 'decode-' + name, 'sources': files(name + '.c', 'rig.c')}
endforeach
