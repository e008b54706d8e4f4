# No plug-in of its own: SubRip and WebVTT are built on it.
cues_sources = files('cues-text.c', 'cues.c')
