foreach name : ['audio', 'failure', 'start', 'video']
  suites += {'name': 'decode-' + name, 'sources': files(name + '.c', 'rig.c')}
endforeach
