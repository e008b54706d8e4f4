subdir('examples')
subdir('nuplay')
