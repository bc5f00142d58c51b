"""LLVM vectors of doubles with Python operators, and a logarithm and exponential for them.

The C library's functions take one number at a time. These are polynomials, so they run in all lanes at once.
"""

import math
from typing import Any

from llvmlite import ir

LANES = 8
"""Fits that run abreast. LLVM splits a vector over as many registers as the processor needs."""

DOUBLES = ir.VectorType(ir.DoubleType(), LANES)
INTEGERS = ir.VectorType(ir.IntType(64), LANES)
BITS = ir.VectorType(ir.IntType(1), LANES)

_FLAGS = ("contract", "nsz")  # fused multiply-add; no reordering, so every lane rounds alike
_MANTISSA_BITS, _EXPONENT_BIAS = 52, 1023
_BITS_OF_ONE, _BITS_OF_ROOT_HALF = 0x3FF0000000000000, 0x3FE6A09E667F3BCD
_BITS_OF_2_TO_52 = 0x4330000000000000


def _integers(value: int) -> Any:
    return ir.Constant(INTEGERS, [value] * LANES)


class Vector:
    """One number a lane, while code is being generated. Arithmetic emits instructions."""

    def __init__(self, builder: Any, raw: Any) -> None:
        self.builder, self.raw = builder, raw

    @classmethod
    def broadcast(cls, builder: Any, scalar: Any) -> "Vector":
        """A double known only at run time, in every lane."""
        first = builder.insert_element(ir.Constant(DOUBLES, None), scalar, ir.IntType(32)(0))
        everywhere = ir.Constant(ir.VectorType(ir.IntType(32), LANES), None)
        return cls(builder, builder.shuffle_vector(first, first, everywhere))

    def constant(self, value: float) -> "Vector":
        """A number known now, in every lane."""
        return Vector(self.builder, ir.Constant(DOUBLES, [float(value)] * LANES))

    def _emit(self, instruction: str, other: "Vector | float") -> "Vector":
        other = other if isinstance(other, Vector) else self.constant(other)
        return Vector(self.builder, getattr(self.builder, instruction)(self.raw, other.raw, flags=_FLAGS))

    def __add__(self, other: "Vector | float") -> "Vector":
        return self._emit("fadd", other)

    def __sub__(self, other: "Vector | float") -> "Vector":
        return self._emit("fsub", other)

    def __mul__(self, other: "Vector | float") -> "Vector":
        return self._emit("fmul", other)

    def __truediv__(self, other: "Vector | float") -> "Vector":
        return self._emit("fdiv", other)

    def __neg__(self) -> "Vector":
        return self.constant(0) - self

    def reciprocal(self) -> "Vector":
        """1/x."""
        return self.constant(1) / self

    def compare(self, relation: str, other: "Vector") -> Any:
        """A bit a lane, false where either side is NaN."""
        return self.builder.fcmp_ordered(relation, self.raw, other.raw)

    def where(self, bits: Any, otherwise: "Vector") -> "Vector":
        """This vector in the lanes whose bit is set, and `otherwise` in the rest."""
        return Vector(self.builder, self.builder.select(bits, self.raw, otherwise.raw))

    def polynomial(self, coefficients: list[float]) -> "Vector":
        """Σ cᵢ·xⁱ. Even and odd terms are summed apart, which halves the chain of dependent steps."""
        square = self * self
        halves = []
        for terms in (coefficients[0::2], coefficients[1::2]):
            total = self.constant(terms[-1])
            for term in reversed(terms[:-1]):
                total = total * square + term
            halves.append(total)
        return halves[0] + halves[1] * self

    def log(self) -> tuple["Vector", "Vector"]:
        """ln x and 1/x for positive x: with x = m·2^e and m near 1, e·ln 2 + 2·atanh((m − 1)/(m + 1))."""
        builder = self.builder
        shifted = builder.add(builder.bitcast(self.raw, INTEGERS), _integers(_BITS_OF_ONE - _BITS_OF_ROOT_HALF))
        fraction = builder.and_(shifted, _integers(2**_MANTISSA_BITS - 1))
        mantissa = Vector(builder, builder.bitcast(builder.add(fraction, _integers(_BITS_OF_ROOT_HALF)), DOUBLES))
        # An integer placed in the low bits of 2^52 is converted to a double by one subtraction.
        biased = builder.or_(builder.lshr(shifted, _integers(_MANTISSA_BITS)), _integers(_BITS_OF_2_TO_52))
        exponent = Vector(builder, builder.bitcast(biased, DOUBLES)) - (2.0**_MANTISSA_BITS + _EXPONENT_BIAS)
        both = (self * (mantissa + 1)).reciprocal()  # division is slow, so one serves both results
        ratio = (mantissa - 1) * self * both
        series = (ratio * ratio).polynomial([2 / (2 * i + 1) for i in range(8)])
        return exponent * math.log(2) + ratio * series, both * (mantissa + 1)

    def exp(self) -> "Vector":
        """e^x, for x held to ±700: with x = n·ln 2 + f, 2^n times the Taylor series of e^f."""
        builder, top, bottom = self.builder, self.constant(700), self.constant(-700)
        held = top.where(self.compare(">", top), bottom.where(self.compare("<", bottom), self))
        rounder = 1.5 * 2.0**_MANTISSA_BITS + _EXPONENT_BIAS  # adding it rounds to a whole number
        rounded = held * (1 / math.log(2)) + rounder
        rest = held - (rounded - rounder) * math.log(2)
        power = builder.shl(builder.bitcast(rounded.raw, INTEGERS), _integers(_MANTISSA_BITS))
        series = rest.polynomial([1 / math.factorial(i) for i in range(13)])
        return series * Vector(builder, builder.bitcast(power, DOUBLES))
