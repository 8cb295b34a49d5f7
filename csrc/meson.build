cc = meson.get_compiler('c')
msvc = cc.get_argument_syntax() == 'msvc'
libraries = [dependency('threads'), cc.find_library('m', required: false)]

# R's numbers need each product rounded before it is added, so the compiler may fuse nothing.
common_args = msvc ? ['/fp:precise'] : ['-ffp-contract=off']
if cc.get_id() == 'clang-cl'
  common_args += '/clang:-ffp-contract=off'
endif

# MSVC has no arrays of variable length, so the other compilers warn of them.
common_args += msvc ? [] : ['-Wvla']

sets = {'plain': ['-DEP_SCALAR'], 'baseline': []}
if host_machine.cpu_family() == 'x86_64'
  common_args += '-DEP_X86_SETS'
  avx2 = msvc ? ['/arch:AVX2'] : ['-mavx2', '-mfma']
  if host_machine.system() == 'windows' and cc.get_id() == 'gcc'
    # On Windows gcc aligns the stack to 16 bytes, and yet spills wider vectors with aligned moves.
    avx2 += '-Wa,-muse-unaligned-vector-move'
  endif
  avx512 = msvc ? ['/arch:AVX512'] : avx2 + ['-mavx512f', '-mavx512dq', '-mavx512bw']
  if get_option('emulate_avx512')
    common_args += '-DEP_EMULATED_AVX512'
    avx512 = avx2 + ['-Wno-psabi', '-include', meson.project_source_root() / 'tests/native/simde.h']
  endif
  sets += {'avx2': avx2 + '-DEP_AVX2', 'avx512': avx512 + '-DEP_AVX512'}
endif

# Each folder adds its files to `sources`, or to `vector_sources` if they use simd/vec.h. A folder
# may include only from simd/ and from those before it here; tools/check_includes.py sees to that.
sources = []
vector_sources = []
foreach folder : [
  'runtime', 'kernels', 'sources', 'matching', 'classic', 'metrics', 'graph', 'clusters',
  'row_sums', 'sparse', 'statistics', 'r_compat', 'kgroups', 'cells',
]
  subdir(folder)
endforeach

kernels = []
foreach set, args : sets
  kernels += static_library(
    'kernels_' + set,
    vector_sources,
    c_args: common_args + args + ('-DEP_SET=' + set),
    gnu_symbol_visibility: 'hidden',
  )
endforeach

core = static_library(
  'core',
  sources,
  c_args: common_args,
  link_whole: kernels,
  dependencies: libraries,
  gnu_symbol_visibility: 'hidden',
)

core_dependency = declare_dependency(
  link_with: core,
  include_directories: '.',
  dependencies: libraries,
)
