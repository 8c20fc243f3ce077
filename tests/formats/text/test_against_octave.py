"""Seeded scripts, made by combining statements, in Octave and in the reader. It may refuse, and may never differ."""

import os
import random
import re
import shutil
import subprocess

import numpy as np
import pytest

import coprime as cp
from coprime.formats import read_bytes

POINT = 0.3 + 0.7j
NAMES = ("a", "b", "n", "v", "M", "G", "H")
START = """
a = $x; b = $x; n = $k; v = [$x $x $x]; M = [$x $x; -$x $x]; p.m = $x; p.n = $k; c = {$x, [1 $x]};
s = tf('s'); G = tf($x, [1 $x]); H = $x/($x*s + 1); t = 0:0.5:2;
"""
# $x is a decimal, $k a small whole number, $a a scalar variable, $e an expression, $c a condition, $s a statement.
EXPRESSIONS = r"""
$x | $a | $k | n | p.m | v($k) | v(end) | M($k) | M(2, end) | c{1} | c{2}(2) | -$a | $a^2 | 2^-$k | -$a^2 | $a'
$e + $e | $e - $e | $e*$e | ($e)/$x | $x\$a | ($e)*($e) | $a - -$x | $a.*$x | $a./$x | 1e-1*$k | .5*$a | $a-$x
floor($e) | ceil($e) | round($e) | fix($e) | floor($x/0.1) | ceil($x/0.01) | round($x/0.2) | fix(-$x/0.1) | sign($e)
floor($a*10) | mod($e, $k) | mod($x, 0.1) | rem(-$e, $k) | mod($e, $x) | numel(0:0.1:$x) | length($x:-0.1:0)
numel(1:$x/0.1) | numel($x:$x:$e) | ($c) | sum(v) | prod(v) | max(v) | min($e, $e) | mean(v) | abs($e) | norm(v)
sqrt(abs($e)) | sin($a) | cos(pi*$x) | exp(-$x) | log($x) | floor(log10($k*100)) | det(M) | trace(M) | rank(M)
size(M, 2) | numel(v) | polyval(v, $x) | v*v' | sum(v(v > $x)) | twice($e) | pi | floor(sum(v)*10)
floor(sqrt($x)^2*10) | rank([0.1 0.3; 0.3 0.9]*$x) | rank([1 1; 1 1 + 1e-17]) | isempty(1:$k - 2) | sum([$a -$x])
sum([$a - $x, 1])
"""
CONDITIONS = """
$e > $e | $e <= $e | $a == $x | $x + $x == $x | $x*$k >= $x*$k | 0.1*3 ~= 0.3 | n == $k | ~($c) | $c && $c | $a - $x
($c) & ($c) | isempty(v) | numel(v) == 3 | v > $x | !n | mod(n, 2) | det(M) == 0 | strcmp('a', 'a') | $k < n < $k
"""
COMMON = r"""
$a = $e; | $a = $e | $a = $e; % $a = 9 | $a += $e; | $a *= $x; | $a -= $x; | $a /= $x; | n++; | n--; | n = $k;
p.m = $e; | v($k) = $e; | v(end + 1) = $e; | v = [$e, $e, $e]; | v = [$a -$x $a - $x]; | v = v(end:-1:1); | v .*= $x;
v ./= $x; | v .^= 2; | v = v.^2 + $a; | v = conv(v, [1 $x]); | v = poly([-$x -$x]); | v = linspace(0, $x, 3);
v = [v 1]; v(1) = []; | v = $x:$x:4; v = [v 1 1 1]; | v = fliplr(v); | v(v > $x) = $x; | v = [M(1, :), $a];
v = M(:)'; | v = round(v/0.1); | M = M'; | M = M*M/$k; | M = inv(M); | M(1, :) = [$e, $e]; | M(:, 2) = $e;
M = M + eye(2); | M = M.*[$x $x]; | M = M\[1 0; 1 1]; | M = expm(M/20); | M = diag([$a $x]);
M = reshape([1 2 3 $a], 2, 2); | M = [$a, $x ...⏎; 1, 2]; | M = [1 $x⏎$x 5]; | [a, b] = deal(b, a); | [n, ~] = size(M);
q = p; q.m = $e; $a = p.m; | w = v; w(1) = $e; | c{1} = $e; | p = struct('m', $e, 'n', 1); | if $c, $s⏎end
if $c⏎$s⏎else⏎$s⏎end | if ($c) $s⏎elseif $c, $s⏎endif | for k = 1:$k, $s⏎end | for $a = [$x $x], $s⏎end
for k = 1:4, if $c, break; end, $a = $a + k; end | for k = 1:3, if k == n, continue, end, $a = $a*k; end
k = 0; while k < $x, k = k + 0.1; end, $a = k; | for k = 0:0.1:$x, $a = k; end | for k = M, $a = k(2); end
switch n, case 1, $s⏎case {2, 3}, $s⏎otherwise, $s⏎end | f = @(x) x*$a; a = $x; b = f(2); | ⏎%{⏎a = 9;⏎%} | # b = 9
disp($a); | myplot(G, 'G', a); | myplot(v) | format long | more off | $a | fprintf('%d; a = 9\n', n); | y = myplot(M);
clear y w | G = G*H; | G = G + $x; | G = feedback(G, H); | G = feedback($x*G, 1, +1); | H = tf([1 $a], [1 $x $x]);
G = series(G, H); | G = parallel(G, -H); | H = zpk(-$x, [-$x -$x], $x); | G = ss(M, [0; 1], [1 $a], 0);
G = 1/(s^2 + $a*s + $x); | H = G/(1 + G); | H = pid($x, $x, $x, $x); | H = pidstd($x, $x, $x, 10); | G = tf(G);
H = ss(H); | H = H^2; | set(G, 'inname', 'u'); | [~, d] = tfdata(G, 'v'); v = [d 1 1];
[u, d] = tfdata(H, 'v'); G = tf(u, conv(d, [1 $x])); | $a = H.den{1}(end);
[u, d] = tfdata([G, H]); H = tf(u{2}, d{2}); | [u, d] = tfdata(H/$x + H); G = tf(u, d);
D = c2d(tf([1 $x], [1 $x $x]), 0.1, $m); [u, d] = tfdata(D, 'v'); H = tf(u, d); | $a = dcgain(tf($x, [1 $x]));
[A, B] = ssdata(c2d(ss(M/9, [0; 1], [1 0], 0), 0.1)); M = A + B; | H = tf(1, [1 $x]); set(H, 'den', [2 $x]);
$e; $a = ans; | G*2; H = ans; | twice($x); a; $a = ans;
"""
RARE = r"""
++n; | --n; | p.n++; n = p.n; | v(2)++; | $a = n++; | $a = ++n; | $a = n++ + 1; | a = b = $x; | $a = (n = $k) + 1;
n |= 0; | disp(n = $k); | if (n = $k), a = 1; end | while (n -= 1) > 0, end | v(n++) = 1; | n ^= 2; | M \= [1 0; 1 1];
$a **= 2; | eval('a = $x;'); | y = evalc('b = $x;'); | eval(['n' '=2;']); | feval('eval', 'a = $x;');
cellfun(@eval, {'a = $x;'}); | put('a', $x); | y = put('b', $x); | f = @() put('a', $x); a = 1; f(); | put_twice();
y = twice(put('a', $x)); | tweak | tweak(); | k | run('tweak.m'); | source tweak.m | feval('tweak');
if $c, tweak; end | load saved.txt | load('saved.txt', 'a'); | y = load('saved.txt');
global g; g = $x; bump(); $a = g; | global g; g = $x; y = bump_here(); $a = g; | global g; g = $x; disp(g); $a = g;
clear a; a(2) = 1; a = sum(a); | clear v*; v(3) = 1; | clear -regexp ^v$; v(3) = 1; | clear ?; v(3) = 1;
clear('v'); v(3) = 1; | clear -x a b n M G H p c s; v(3) = 1; | clearvars -except a b n M G H p c s; v(3) = 1;
i = 2; clear i; $a = abs(1 + i); | try, a = $x; error('x'); a = $x; catch, b = $x; end
try, v(9); a = $x; catch b, b = 1; end | try, $s⏎end_try_catch
unwind_protect, $s⏎unwind_protect_cleanup, $s⏎end_unwind_protect | do, n++; until n > 3
for n = [], end, n = numel(n); | if $c, return; end | 3; myplot(1); $a = ans; | 3; p.m; $a = ans; | 3; v(1); $a = ans;
3; pi; $a = ans; | 3; (a); $a = ans; | p.('m') = $x; $a = p.m; | [p.m, n] = deal($x, 2); | p(2).m = 1; $a = numel(p);
$a = count(1, 2); | $a = tally(); $a = tally(); | $a = int8($x*9)/2; | $a = single($x); | $a = 'a' + 1;
v = "abc" + 0; | $a = true + true; | v(:) = $x; | v(5) = 1; | M(3, 3) = 1; M(3, :) = []; M(:, 3) = [];
set(G, 'num', [1 $x]); | G.den = {[1 $x $x]}; | H = tf(1, [1 2]); set(H, 'num', H.den, 'den', H.num); | G = minreal(G);
$a = max(M)(1); | $a = sum(M(:)); | v = sum([M, M]); | $a = norm(M); | $a = 1:n; $a = $a(end); | $a = 0x10;
$a = 1e3i*1i; | v = a([1 1 1]); | v = a([1; 1; 1]);
"""
FUNCTIONS = """1;
function y = twice(x), y = 2*x; x = 0; a = 0; end
function y = put(name, value), assignin('caller', name, value); y = 1; end
function put_twice(), evalin('caller', 'n = 2*n;'); end
function y = bump_here(), global g; g = g + 1; y = 1; end
function y = count(varargin), y = numel(varargin); end
function y = tally(), persistent k; if isempty(k), k = 0; end; k = k + 1; y = k; end
"""
NEIGHBOURS = {
    "tweak.m": "a = 17; v(1) = 19;",
    "k.m": "b = 23;",
    "myplot.m": "function y = myplot(varargin)\na = 0; G = 0; y = 29;\nend",
    "bump.m": "function bump()\nglobal g\ng = g + 1;\nend",
    "saved.txt": "# name: a\n# type: scalar\n31\n\n# name: b\n# type: scalar\n37\n",
}
DRIVER = """pkg load control; warning('off', 'all');
function report(file)
  evalc(['source ' file]);
  for name_ = {NAMES}
    try
      x_ = eval(name_{1});
      if isa(x_, 'lti'), [u_, d_] = tfdata(x_, 'v'); x_ = polyval(u_, 0.3 + 0.7i)/polyval(d_, 0.3 + 0.7i); end
      x_ = double(x_); y_ = x_.'(:).';
      printf(' @ %s %d %d%s', name_{1}, size(x_), sprintf(' %.17g', [real(y_); imag(y_)]));
    end
  end
end
"""


def choices(pool):
    return [x for line in pool.strip().splitlines() for x in line.split(" | ")]


POOLS = {
    "e": choices(EXPRESSIONS),
    "c": choices(CONDITIONS),
    "s": choices(COMMON),
    "a": ["a", "b"],
    "k": ["1", "2", "3"],
    "x": ["0.1", "0.2", "0.3", "0.35", "0.5", "0.6", "0.7", "1", "1.2", "2", "2.5", "3", "0.07"],
    "m": ["'zoh'", "'foh'", "'tustin'", "'matched'", "'prewarp', 3"],
}


def filled(template, generator, depth=0):
    def choose(match):
        pool = POOLS[match[1]]
        pool = [x for x in pool if not re.search(r"\$[ecs]", x)] if depth > 1 else pool
        return filled(generator.choice(pool), generator, depth + 1)

    return re.sub(r"\$([ecsakxm])", choose, template).replace("⏎", "\n")


def script(seed):
    """Each rare statement comes in turn, in every other script."""
    generator, rare = random.Random(seed), choices(RARE)
    lines = [generator.choice(POOLS["s"]) for _ in range(generator.randint(2, 5))]
    if seed % 2:
        lines.insert(generator.randint(0, len(lines)), rare[seed // 2 % len(rare)])
    return FUNCTIONS + filled("\n".join([START, *lines, ""]), generator)


def in_octave(texts, folder):
    """The values that each script leaves, all from one process. A script that fails leaves none."""
    program = shutil.which("octave-cli") or shutil.which("octave")
    if not program and not os.environ.get("COPRIME_REQUIRE_OCTAVE"):
        pytest.skip("Octave is not installed")
    for name, text in (NEIGHBOURS | {f"case_{seed}.m": text for seed, text in texts.items()}).items():
        (folder / name).write_text(text)
    names = ", ".join(map(repr, NAMES))
    jobs = [f"printf('\\n{seed}'); try, report('case_{seed}.m'); end; clear -global" for seed in texts]
    (folder / "driver.m").write_text(DRIVER.replace("NAMES", names) + "\n".join(jobs))
    done = subprocess.run(
        [program, "-qf", "driver.m"], cwd=folder, capture_output=True, text=True, timeout=550
    )
    if "package control is not installed" in done.stderr and not os.environ.get("COPRIME_REQUIRE_OCTAVE"):
        pytest.skip("Octave's control package is not installed")
    values = {}
    for seed, *reports in (line.split("@") for line in done.stdout.splitlines()):
        for name, height, width, *parts in map(str.split, reports):
            values[int(seed), name] = np.array(parts, float).view(complex).reshape(int(height), int(width))
    return values


def compared(seeds, folder):
    """The differences, and for each value that Octave gives whether it was read."""
    texts, differences, was_read = {seed: script(seed) for seed in seeds}, [], {}
    for (seed, name), expected in in_octave(texts, folder).items():
        try:
            G = read_bytes(texts[seed].encode(), "script.m", name=name)
        except cp.CoprimeError:
            was_read[seed, name] = False
            continue
        was_read[seed, name] = True
        found = np.array(G(POINT), complex).reshape(G.shape)
        if found.shape != expected.shape or not np.allclose(found, expected, rtol=1e-8, atol=1e-11):
            differences.append(f"{texts[seed].removeprefix(FUNCTIONS)}{name}: {found}, not {expected}")
    return differences, was_read


def test_the_reader_never_differs_from_octave_and_reads_most(tmp_path):
    seeds = range(2 * len(choices(RARE)))
    differences, was_read = compared(seeds, tmp_path)
    assert not differences, "\n".join(differences)
    assert len(was_read) > 0.85 * len(seeds) * len(NAMES)
    assert np.mean([x for (seed, _), x in was_read.items() if seed % 2 == 0]) > 0.95
    assert np.mean(list(was_read.values())) > 0.75
