from .._base.types import Floats
from .source import NativeSource

def formula_source(
    name: str, parameters: Floats, x: Floats, exponent: float, r_rounding: bool, simd: int
) -> NativeSource: ...
def formula_against(fitted: NativeSource, x: Floats) -> NativeSource: ...
