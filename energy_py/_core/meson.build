cython_args = [
  '-Xboundscheck=False',
  '-Xwraparound=False',
  '-Xinitializedcheck=False',
  '-Xcdivision=True',
  '-Xauto_pickle=False',
]

modules = [
  'cells', 'classic', 'clusters', 'graph', 'matching', 'metric_kernels', 'monitor', 'r_random',
  'source', 'sparse', 'statistics', 'sweep', 'vectors',
]

foreach name : modules
  python.extension_module(
    name,
    name + '.pyx',
    cython_args: cython_args,
    dependencies: core_dependency,
    override_options: ['optimization=1'],  # the work is in csrc/, and this builds twice as fast
    install: true,
    subdir: 'energy_py/_core',
  )
  python.install_sources(name + '.pyi', subdir: 'energy_py/_core')
endforeach

python.install_sources('__init__.py', subdir: 'energy_py/_core')
