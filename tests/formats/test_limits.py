"""Inputs past a limit are refused, real ones are not, and no input raises anything but a CoprimeError."""

import io
import random
import struct
import zipfile
import zlib

import pytest

import coprime as cp
from coprime import s
from coprime.formats import FORMATS, read_bytes
from coprime.formats.export.saving import file_content
from coprime.formats.reading import MAX_INPUT

TOO_LARGE = {
    "degree": "s^999999999",
    "negative degree": "z^-999999999",
    "tower": "9^(9^(9^9))",
    "numeral": "1e999999999",
    "power of a power": "((s+1)^999)^999",
    "brackets": "(" * 100_000,
    "square brackets": "[" * 100_000,
    "braces": "{" * 100_000,
    "fractions": r"\frac{" * 100_000,
    "bare fractions": r"\frac" * 100_000,
    "calls": "inv(" * 100_000,
    "exponents": "2^(" * 100_000,
    "zeros": "zeros(99999, 99999)",
    "long row": "[" + "1 " * 5_000 + "]",
    "long column": "1\n" * 5_000,
    "many large numbers": "[" + "1e999999," * 1_000 + "]",
    "one large number in many places": "a = 1e999999; G = [" + "a " * 1_000 + "]",
    "one large entry in many blocks": "a = [(s+1)^999]; a = [a a; a a];" + "a = [a a; a a];" * 8,
    "many large powers": "[" + "s^99999," * 1_000 + "]",
    "many large polynomials": "+".join(f"(s+{k})^5000" for k in range(1, 99)),
    "squaring by names": "a = s + 9;" + "a = a*a;" * 60,
    "doubling by names": "a = [1];" + "a = [a a; a a];" * 60,
    "inverse": "inv(s*eye(300) + ones(300))",
    "matrix power": "[1 1; 1 0]^999999999",
    "cancellation": "(s+1)^9000/(s+1)^8999",
    "digits": "9" * 1_000_001,
}


@pytest.mark.parametrize("name", TOO_LARGE)
def test_refused(name):
    with pytest.raises(cp.LimitError, match="limit"):
        cp.matrix(TOO_LARGE[name])


def test_the_budget_covers_all_cells_together():
    with pytest.raises(cp.LimitError):
        cp.matrix([[f"{k}*s^99999" for k in range(1, 1_000)]])
    with pytest.raises(cp.LimitError):
        cp.loads("[" * 100_000 + '"1"')
    with pytest.raises(cp.LimitError):
        read_bytes(b"[" * 100_000 + b"]" * 100_000, "deep.json")
    with pytest.raises(cp.LimitError):
        read_bytes(b" " * (MAX_INPUT + 1))


def test_real_sizes_are_read():
    assert cp.poly("7" * 100_000 + "*s") == (10**100_000 - 1) // 9 * 7 * s
    assert cp.poly("(" * 900 + "1" + ")*s + 1" * 900).ascending() == [1] * 901
    assert cp.poly(" + ".join(f"{k}*s^{k}" for k in range(20_000))).ascending() == list(range(20_000))
    assert cp.poly("-" * 50_001 + "s") == -s
    assert cp.poly("*".join(["(s + 1)"] * 1_000)) == (s + 1) ** 1_000
    rows = [" ".join("-1.5" if i == j else "0" for j in range(500)) for i in range(500)]
    system = cp.loads(f"A = [{';'.join(rows)}]; B = ones(500, 1); C = ones(1, 500)")
    assert (system.order, system.A[499, 499]) == (500, -1.5)


def test_a_compressed_file_is_not_unpacked_past_the_limit():
    pytest.importorskip("numpy")
    zeros = bytes(MAX_INPUT + 8)
    packed = zlib.compress(zeros, 1)
    with pytest.raises(cp.LimitError, match="unpacked"):
        read_bytes(
            b"MATLAB 5.0".ljust(124) + b"\0\1IM" + struct.pack("<II", 15, len(packed)) + packed, "a.mat"
        )
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("A.npy", zeros)
    with pytest.raises(cp.LimitError, match="unpacked"):
        read_bytes(stream.getvalue(), "a.npz")


WORDS = r"""
\frac \begin{bmatrix} \end{bmatrix} \\ \left( \right) \mathit{x} 0_{0\times2} ... ** .* ./ .^ := -> 1e5 0.5
tf( zpk( ss( inv( exp( zeros( eye( diag( conv( Matrix( matrix( array( sym( Rational( StateSpaceModel[
[] [1,2] [1;s] {1,2} 's' True dt= num= den= %s A=1;B=1;C=1; null
"""
PIECES = [*"0123456789sszzeABCDN+-*/^()[]{},;=.'\"%#&$:_ \n\t\\²⁻−λ@\0", *WORDS.split()]


def _outcome(read, *arguments, **keywords):
    try:
        read(*arguments, **keywords)
    except cp.CoprimeError:
        return "error"
    return "value"


def _mutated(generator, data, pieces):
    for _ in range(generator.randint(1, 3)):
        k = generator.randrange(len(data) + 1)
        piece = generator.choice(pieces)
        data = data[:k] + piece + data[k + generator.choice([0, 1, len(piece), len(piece), 5]) :]
    return data


def fuzz_text(seed, count):
    generator, seen = random.Random(seed), set()
    values = [
        cp.matrix("[1/(s+1), 2; 0, s^2-1/2]"),
        cp.StateSpace(1, 2, 3, dt=0.5),
        cp.LeftFraction("s", "s+1"),
    ]
    texts = [cp.dumps(x, format) for x in values for format in FORMATS]
    texts += ["tf({1, [1 2]}, {[1 1], 1}, 0.1)", "zpk([1], [2 3], 4)", "N = [1 s]; G = N' * inv(s) + exp(-s)"]
    keywords = [{}, {}, {"field": cp.GF(3)}, {"digits": 2, "pade": 1}, {"dt": 0.5}]
    for _ in range(count):
        noise = "".join(generator.choices(PIECES, k=generator.randint(1, 9)))
        for text in (noise, _mutated(generator, generator.choice(texts), PIECES)):
            seen.add(_outcome(cp.loads, text, **generator.choice(keywords)))
    return seen


def fuzz_files(seed, count):
    import scipy.io
    import scipy.sparse

    generator, seen = random.Random(seed), set()
    M, system = (
        cp.matrix("[1/(s+1), 2; 0, s^2-1/2]"),
        cp.StateSpace([[1, 2], [3, 4]], [1, 0], [[0, 1]], dt=0.5),
    )
    files = [(file_content(M, kind), kind) for kind in ("csv", "tsv", "json", "mat", "npz")]
    files += [(file_content(system, kind), kind) for kind in ("json", "mat", "npz")]
    files += [(b'{"A": [[1]], "B": [["2"]], "C": [1], "dt": 0.1}', "json"), (b"Title\n1,5;2\n3;4\n", "csv")]
    files += [(b'{"num": [[[1], [1, 2]]], "den": [[[1, 1], 2]]}', "json"), ("[1 2]".encode("utf-16"), "txt")]
    for options, A in [
        ({"format": "4"}, [[1.0]]),
        ({}, scipy.sparse.eye(1).tocsc()),
        ({"do_compression": True}, 1),
    ]:
        scipy.io.savemat(stream := io.BytesIO(), {"A": A, "B": 1.0, "C": 2.0}, **options)
        files.append((stream.getvalue(), "mat"))
    pieces = [piece.encode() for piece in PIECES] + [bytes([k]) for k in (*range(20), 127, 128, 255)] * 4
    for _ in range(count):
        data, kind = generator.choice(files)
        seen.add(_outcome(read_bytes, _mutated(generator, data, pieces), f"plant.{kind}"))
    return seen


def test_fuzzed_text_gives_values_or_coprime_errors():
    assert fuzz_text(1, 4_000) == {"value", "error"}


def test_fuzzed_files_give_values_or_coprime_errors():
    pytest.importorskip("scipy")
    assert fuzz_files(1, 4_000) == {"value", "error"}
