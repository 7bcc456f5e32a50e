"""Random numbers for kernels, whose state is one integer that stays in a register."""

from cpesp.runtime.jit import inlined


@inlined
def next_random(state: int) -> int:
    return (state * 6364136223846793005 + 1442695040888963407) & 0x7FFFFFFFFFFFFFFF


@inlined
def below(state: int, count: int) -> int:
    """From the state's high bits, which are the most random."""
    return (state >> 32) * count >> 31
