"""What a line of MATLAB, Octave or Scilab may change, where Octave cannot be asked. The manuals are the source."""

import pytest

import coprime as cp
from coprime.formats import read_bytes

PLANT = "\nG = tf(1, [m 1]);\n"


def read(text, suffix=".m"):
    return read_bytes(text.encode(), "script" + suffix, name="G")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("m = 2; sim('rig');" + PLANT, "sim may log"),
        ("m = 2; for k = 1:2, q = m; sim('rig'); end; m = q;" + PLANT, "sim may log"),
        ("m = 2;\ntune m(1)" + PLANT, "variable that it names"),
        ("m = 2; sysoutname = 'm'; sysic" + PLANT, "sysic"),
        ("m = 2; x = $; rig_parameters" + PLANT, "expected"),
        ("m = 2; x = $; if 0\nm = 3;\nend" + PLANT, "no block|expected"),
        ("m = 1; if 0, x = $; end\nm = 2;" + PLANT, "end of this if"),
        ("m = 2; syms m [2 2]" + PLANT, "symbolic array"),
        ("global q ...\n m\nm = 2; identify(1);" + PLANT, "identify may change"),
        ("global m; m = 2; f = @(t, x) plant(x); y = f(1, 2);" + PLANT, "f may change"),
        ("m = 2; bode(1, m=3);" + PLANT, "within the expression"),
        ("function main\nm = 2; grow();" + PLANT + "function grow\nm = 3;\nend\nend", "grow may change"),
        ("function main\nm = 2;\nfunction grow\nm = 3;\nend\ngrow" + PLANT + "end", "grow may change"),
        (
            "function main\ne = 2; m = get();" + PLANT + "function y = get\ny = e;\nend\nend",
            "nested function",
        ),
        ("function main(m)\narguments\nm (1, 1) = 3\nend" + PLANT + "end", "no block|expected|argument"),
        ("G = tf(Boeing707)", "given no value"),
    ],
)
def test_what_a_line_could_touch_is_unknown(text, cause):
    with pytest.raises(cp.ParseError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "m = 2; out = sim('rig');" + PLANT,
        "m = 2; P = tf(1, [m 1]); sim('rig'); G = P;",
        "m = 2; sysoutname = 'P'; sysic" + PLANT,
        "m = 2; myplot(m, 'm'); y = mine(m); mine on" + PLANT,
        "m = 2; source = 1; eval = 3; disp(source + eval)" + PLANT,
        "m = 2; plot(1, LineWidth=3, m=m);" + PLANT,
        "m = 2;" + PLANT + "error('enough for today')\nG = 1;",
        "m = 2; if bad, error('no'); end" + PLANT,
        "m = 2; show(m);" + PLANT + "function show(m)\nm = 3; eval('m = 4');\nend",
        "global m; m = 2; show(); plot(m)" + PLANT + "function show()\nglobal m\ndisp(m)\nend",
        "function main\nm = 2; other();" + PLANT + "function other\nm = 3;",
        "function main\nm = 2; other();" + PLANT + "end\nfunction other\nm = 3;\nend",
        "function main\nm = 2; inner(1);" + PLANT + "function inner(m)\nm = 3;\nend\nend",
        "m = ureal('m', 2);\nP = uss(-1/m, 1/m, 1, 0); G = P.NominalValue;",
    ],
)
def test_what_a_line_cannot_touch_is_read(text):
    assert cp.matrix(read(text)) == cp.matrix("1/(2s + 1)")


@pytest.mark.parametrize(
    "line",
    [
        "exec('rig.sce');",
        "e = execstr('m = 3', 'errcatch');",
        "function f(), m = resume(3); endfunction\nf()",
    ],
)
def test_scilab_has_its_own_ways_into_the_workspace(line):
    with pytest.raises(cp.ParseError, match="may change any variable"):
        read(f"m = 2;\n{line}\nG = syslin('c', 1/(m*%s + 1));", ".sce")


@pytest.mark.parametrize(
    "declaration", ["variable k(n, n) symmetric", "variables y(2, 2) k", "variable('k')"]
)
def test_cvx_changes_only_what_its_block_declares(declaration):
    text = f"n = 2; k = 1;\ncvx_begin sdp\n{declaration}\nminimize(k)\ncvx_end\n"
    assert cp.loads(text + "G = tf(1, [1 n]);") == cp.matrix("1/(s + 2)")
    for name in ("k", "cvx_optval"):
        with pytest.raises(cp.ParseError, match="CVX computes"):
            cp.loads(text + f"G = tf(1, [1 {name}]);")
