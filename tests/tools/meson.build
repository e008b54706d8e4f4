# These use the product from outside, as a user or a packager does.
python = import('python').find_installation()
product = [plugin, extractor_modules, service, nuplay, typelib]

test('nuplay', python, args: ['-B', files('nuplay.py'), nuplay.full_path()],
  env: tool_env, depends: product, timeout: 300)
# A program that uses a sanitized library would need the sanitizer too.
if get_option('b_sanitize') == 'none'
  test('manual', python, args: ['-B', files('manual.py'), nuplay.full_path()],
    env: tool_env, depends: product, timeout: 300)
  test('installed', python,
    args: ['-B', files('installed.py'), meson.project_build_root(),
      get_option('prefix'), get_option('libdir')],
    env: tool_env, depends: product, timeout: 300)
endif
