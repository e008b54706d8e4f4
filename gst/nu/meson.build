# What applications use, and what introspection describes.
player_headers = files(
  'nu-enums.h',
  'nu-player.h',
  'nu-prelude.h',
)
player_sources = files(
  'nu-enums.c',
  'nu-player.c',
)

# What extractors use.
extractor_headers = files(
  'nu-audio.h',
  'nu-extractor.h',
  'nu-fetch.h',
  'nu-frame-stream.h',
  'nu-frame.h',
  'nu-input.h',
  'nu-media.h',
  'nu-reader.h',
  'nu-result.h',
  'nu-vorbis.h',
  'nu-tags.h',
  'nu-text.h',
  'nu-video.h',
)
extractor_sources = files(
  'nu-audio.c',
  'nu-audio-wave.c',
  'nu-audio-xiph.c',
  'nu-extractor.c',
  'nu-fetch.c',
  'nu-frame-find.c',
  'nu-frame-mpeg.c',
  'nu-frame-seek.c',
  'nu-frame-sniff.c',
  'nu-frame-stream.c',
  'nu-frame-surround.c',
  'nu-frame.c',
  'nu-input.c',
  'nu-media.c',
  'nu-result.c',
  'nu-vorbis.c',
  'nu-tags.c',
  'nu-tags-id3v2.c',
  'nu-tags-id3v2-frames.c',
  'nu-tags-trailing.c',
  'nu-tags-vorbis.c',
  'nu-text-markup.c',
  'nu-text.c',
  'nu-video-nal.c',
  'nu-video-sps.c',
  'nu-video.c',
)

gstnu_sources = player_sources + extractor_sources
gstnu_deps = [gst_dep, gst_base_dep, gst_audio_dep, gst_video_dep, gst_tag_dep,
  gst_pbutils_dep]

gstnu = shared_library('gstnu-' + api_version, gstnu_sources,
  include_directories: root_inc,
  dependencies: gstnu_deps,
  version: '0.1.0',
  soversion: 0,
  install: true)
gstnu_dep = declare_dependency(link_with: gstnu,
  include_directories: root_inc,
  dependencies: gstnu_deps)

install_headers('nu.h', player_headers, extractor_headers,
  subdir: 'gstreamer-1.0/gst/nu')
import('pkgconfig').generate(gstnu,
  name: 'gstreamer-nu-' + api_version,
  description: 'Typed calls for nuplayer, and its extractor ABI',
  subdirs: 'gstreamer-1.0',
  requires: [gst_dep],
  variables: {'extractordir': '${libdir}' / private_dir_name})
