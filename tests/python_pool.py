"""Small scripts of Python, made by combining statements, and what Python itself makes of them."""

import random
import re
import types
import warnings

import control
import numpy as np

HEAD = """import copy, functools, math, sys
import numpy as np
import control as ct
from scipy import linalg, signal
from types import SimpleNamespace
k = 2; m = 0.5
a = [1, 2.5, 3]; b = [2, 1, 4]
u = np.array([1., 3., 2.]); v = np.array([2, 1, 5])
A = np.array([[0., 1.], [-2., -3.]]); B = [[-1, 2], [0, -4]]
G = ct.tf([1, 2], [2, 3, 5]); H = ct.ss([[-1, 1], [0, -2]], [[0], [1]], [[1, 0]], 0)
p = {'v': [3, 1, 2], 'k': 3}; q = {'v': np.ones(3), 'k': 1.5}
f = lambda x: x
g = lambda: k
"""
WORDS = {
    "k": "k m",
    "l": "a b",
    "u": "u v",
    "v": "a b u v",
    "A": "A B",
    "G": "G H",
    "p": "p q",
    "n": "2 3 -1 0.5 1.5 -2.5 4. k m",
    "i": "0 1 -1",
    "t": "0.1 0.3 0.7 1.0 0.6 0.2 2.5 0.5",
}
"""In a statement, $v stands for one of the words of v, and $v1 for the same one each time."""

PLAIN = """
$k = $n
$k = $k * $n + 1
$k = $v[$i]
$k = $A[$i][$i]
$k = $p['k']
$k = np.array($n)
$k = np.squeeze(np.array([[$n]]))
$k = $k
$k += $n
$k *= $n
$k, $k = $k, $k
$k = int($t / $t)
$k = $t // $t
$k = $t % $t
$k = round($t / $t)
$k = round($t * $t, 1)
$k = np.round($t * 5)
$k = math.floor($t / $t) + math.ceil($t * 10)
$k = len(np.arange($t, $t + $t, 0.1))
$k = 1 if $t + $t == $t else 2
$k = 1 if $t * 3 <= $t else 2
$k = 1 if $k is True or $k is None else 3
$k = max($v) + min($k, $n)
$k = sum(x * y for x, y in zip($v, $v))
$l = [$n, $n, $n]
$l = [$n] * 3
$l = [x * $n for x in $v]
$l = [k * m for k in (1, 2, 3)]
$l = [g() + k for k in (1, 2, 3)]
$u = np.array([$n, $n, $n])
$u = np.array($v)
$u = np.array($v, dtype=float)
$u = np.zeros(3) + $v
$u = np.zeros_like($v) + 1
$u = $u * $n
$u = $u / 1
$u = np.arange(1, 4)
$A = np.array($A)[np.ix_([1, 0], (0, 1))]
$G = ct.ss([], [], [], $n) * $G
$u = np.arange(0.1, 0.4, 0.1)
$u = np.kron([1, $n], $v)[:3]
$u = np.polymul([1, $n], [1, $n])
$u = np.convolve([1, 2], [1, $n])
$u = np.poly([$n, $n])
$A = np.array([[$n, $n], [$n, $n]])
$A = [[$n, $n], [$n, $n]]
$A = np.matrix($A)
$A = np.array($A)
$A = np.eye(2) * $n
$A = np.diag([$n, $n])
$A = $A * $A
$A = $A @ $A
$A = np.linalg.inv($A) * $A
$A = linalg.inv($A) * $A
$A = linalg.solve($A, $A) * $A
$A = np.linalg.solve($A, $A) * $A
$A = np.linalg.matrix_power($A, 2) * $A
$A = linalg.expm(np.array($A) * 0.1) * $A
$A = np.kron($A, [[$n]]) * $A
$A = np.dot($A, $A) * $A
$A = np.transpose($A) * $A
$A = np.copy($A) * $A
$A = np.asanyarray($A) * $A
$A = np.atleast_2d($A) * $A
$A = np.zeros_like($A) + $A * $A
$A = np.atleast_2d(np.matrix($A)) * $A
$A = np.hstack([np.matrix($A)[:, :1], np.ones((2, 1))]) * $A
$A = np.block([[np.matrix($A)]]) * $A
$A = np.concatenate([np.matrix($A)[:1], np.ones((1, 2))]) * $A
$A = np.append(np.matrix($A)[:1], [[1, 2]], 0) * $A
$A = np.column_stack([np.matrix($A)]) * $A
$A = np.multiply(np.matrix($A), $A) * $A
$A = np.abs(np.matrix($A)) * $A
$A = np.reshape(np.matrix($A), (2, 2)) * $A
$A = np.ravel(np.matrix($A)).reshape(2, 2) * $A
$A = np.matrix($A).flatten().reshape(2, 2) * $A
$A = np.diag(np.diag(np.matrix($A))) * $A
$A = np.flipud(np.matrix($A)) * $A
$A = np.zeros_like(np.matrix($A)) + 1; $A = $A * $A
$A = np.kron(np.matrix($A), [[2]]) * $A
$A = np.squeeze(np.matrix($A)) * $A
$A = np.matrix($A) ** 2 / 2
$A = np.power(np.matrix($A), 2) * $A
$A = np.float64(np.matrix($A)) * $A
$A = (np.matrix($A) @ $A) * $A
$A = linalg.block_diag(np.matrix($A)) * $A
$A = np.real(np.matrix($A)).T * $A
$u = np.ravel(np.matrix($A) @ np.array([1, 2]))[[0, 1, 0]] * 2
$u = np.ravel(np.linalg.solve(np.matrix($A), [1, 2]))[[0, 1, 0]]
$l = ct.pade($t, 2)[0]
$A = linalg.block_diag($n, $n)
$G = ct.tf($v, $v)
$G = ct.tf([$n], $p['v'])
$G = ct.ss($A, [[0], [1]], [[1, $n]], 0)
$G = $G * $n
$G = $G + $G
$G = ct.feedback($G, $n)
$G = ct.tf($G1.num[0][0], np.polymul($G1.den[0][0], [1, $n]))
$G = ct.tf($G.num[0][0], [1, 2, 3])
$G = ct.tf($G.num, [1, 2, 3])
$G = ct.c2d($G, 0.1)
$G = ct.c2d($G, 0.1, 'bilinear')
$G = ct.tf($G, dt=0.1)
$G = signal.lti($v, $v).to_discrete(dt=0.1)
$G = ct.tf(*signal.cont2discrete(([1, $n], $v), 0.1)[:2], 0.1)
$G = ct.tf(signal.cont2discrete(([$n], $v), 0.1)[0][0], [1, 2, 3, 4])
$G = ct.ss(*signal.cont2discrete((np.array($A), np.ones((2, 1)), np.ones((1, 2)), np.zeros((1, 1))), 0.1))
$G = $G.to_tf()
$p = {'v': [$n, $n, $n], 'k': $n}
print($v, $G, f'{$A}', np.max($v), np.linalg.eigvals($A))
x = ct.poles($G); x *= 2
x = np.abs($v); x[0] = 7
for x in $v: $k += x
"""
SHARING = """
$l = $l
$l = $l[:]
$l = list($v)
$l = $l.copy()
$l = $l + []
$l = $l or $l
$l = $l if $k > 1 else $l
$l = max($l, $l, key=len)
$l = sorted($v)
$l = $u.tolist()
$v = $v = [$n, $n, $n]
$v, $v = $v, $v
$v, *x = $v, $v
$v = f($v)
$v = $p['v']
$v = $p.get('v')
$v = [$v, $v][$i]
$v = next(iter([$v]))
$v = [x for x in [$v]][0]
$v = (x := $v)
$u = $u
$u = $u[:]
$u = $u[::-1]
$u = $u[[0, 1, 2]]
$u = $u.copy()
$u = $u.T
$u = $u.real
$u = $u.reshape(3)
$u = $u.ravel()
$u = $u.flatten()
$u = $u.astype(float)
$u = $u.astype(float, copy=False)
$u = $u.conj()
$u = +$u
$u = np.asarray($v)
$u = np.array($u, copy=False)
$u = np.atleast_1d($v)
$u = np.flip($v)
$u = np.squeeze($v)
$u = np.real($v)
$u = np.float64($u)
$u = np.ravel($A)[:3]
$u = $G.den[0][0]
$u = $G.den[0][0].copy()
$u = $G.den
$u = ct.tfdata($G)[1][0][0]
$A = $A
$A = $A.T
$A = $A[:]
$A = $A.copy()
$A = $A.tolist()
$A = list($A)
$A = copy.copy($A)
$A = copy.deepcopy($A)
$A = np.asarray($A)
$A = np.asmatrix($A)
$A = np.matrix($A, copy=False)
$A = np.linalg.matrix_power($A, 1)
$A = [[0, 1]] * 2
$A = [[0, 1] for _ in range(2)]
$A = [$A[0], $A[0]]
$A = [$A1[0] for _ in $A1]
$A = [$u[:2], $u[1:]]
$A = $A[:1] + $A[:1]
$A = $G.A
$A = f($A)
$A, _, _, _ = ct.ssdata($G)
$A = []; x = [1, 2]; $A.append(x); $A.append(x)
$A1 = []\\nfor i in range(2): $A1.append([i, 1])
$G = $G
$G = -$G
$G = $G ** 1
$G = $G[0, 0]
$G = $G.copy()
$G = copy.copy($G)
$G = ct.tf($G)
$G = ct.ss($G)
$G = ct.series($G)
$G = ct.tf([[[1]]], [[$v]])
$G = ct.tf(1, $u)
$G = signal.lti($v, $v)
$G = signal.ZerosPolesGain([], $v, 1)
$G = signal.StateSpace($A, [[0], [1]], [[1, 0]], [[0]])
$G = $G.to_ss()
$p = $p
$p = $p.copy()
$p = dict($p)
$p = {**$p}
$p = $p | {}
$p = copy.deepcopy($p)
$p = {'v': $v, 'k': $k}
$p = dict(v=$v, k=$k)
$p['v'] = $v
$p.update(v=$v)
o = SimpleNamespace(v=$v)
o.v = $v
$v = o.v
w = [$v, $v]
w = zip($v, $v)
w = reversed($v)
w = (x * k for x in $v)
w = $p.values()
w = map(f, [$v])
w.append($v)
w += [$v]
$l = list(w)
$k = len(list(w)) + 1
$v = w[$i]
h = $l.append
h = $u.fill
h = functools.partial(np.copyto, $u)
"""
CHANGES = """
$v[$i] = $n
$v[$i] = $n
$v[$i] += $n
$v[:2] = [$n, $n]
$v[0], $v[1] = $v[1], $v[0]
$v[0], $v[1] = 2, 7
$v[0] = $k = $n
i = 0; i, $v[i] = 1, 7
$v *= 2
$u += $v
$l += $u
$l += [$n]
$u /= 2
$l.append($n)
$l.extend($v)
$l.insert(0, $n)
$l.reverse()
$v.sort()
$k = $l.pop()
del $l[0]
list.reverse($l)
$u.fill($n)
$u.flat[0] = 7
$u.put(0, 7)
$u.clip(0, 2, $u)
$u.dot(2, $u)
$u.__imul__(2)
np.asarray($v)[0] = 7
np.multiply($u, 2, $u)
np.negative($u, $u)
np.add($u, 1, out=$u)
np.add(*[$u, 1, $u])
np.add($u, 1, **{'out': $u})
np.add.at($u, [0], 1)
np.cumsum($u, 0, None, $u)
np.clip($u, 0, 2, $u)
np.round($u, -1, $u)
np.place($u, $u > 1, 7)
np.copyto($u, $v)
np.fill_diagonal($A, $n)
x = np.multiply; x($u, 2, $u)
linalg.solve_triangular(2 * np.eye(3), $u, overwrite_b=True)
$A[$i][$i] = $n
$A[$i, $i] = $n
$A[$i, :] = [$n, $n]
$A[$i] = $A[$i]
$A[$i] *= 2
$A[0], $A[1] = $A[1], $A[0]
$A[[0, 1]][0, 1] = 7
i = [0, 1]; $A[i][0, 1] = 7
$A[:, 0][1] = 7
$A.T[0, 1] = 7
$A *= $A
$A1 += $A; $A1 = $A1 * $A1
$A @= $A
for x in $A: x[0] = 7
for x in $A: x *= 2
for x in [$v, $v]: x[0] = $n
for i, x in enumerate($v1): $v1[-1 - i] = x + 1
for i in range(3): $v[i] = i + $n
for i in range(3): $v[i] = 7; $v = $v
for $v[0] in (5, 6): pass
[x.reverse() for x in [$l]]
while len($l1) > 2 and $l1.pop(): pass
if $k > 1: $v[0] = $n
if $k > 1: $v = $v
if $k > 9: pass\\nelif $l.pop(): pass
assert $l.pop() or True
print(f'{$l.pop()}')
try: $v[0] = 7\\nexcept KeyError: pass
with np.errstate(all='ignore'): $v[0] = $n
match $v:\\n    case x: x[0] = 7
match $n:\\n    case $k: pass
match $k:\\n    case 2: $v[0] = 7\\n    case _: $v[1] = 7
$G *= $n
$G.dt = 0.1
$G.Ts = 0.1
$G.A[0, 1] = $n
$G.A *= 2
$G.A = np.array($A)
$G.a = np.array($A)
$G.den[0][0][1] = 7
$G.den[0][0] *= 2
$G.den = $v
setattr($G, 'dt', 0.5)
$p['v'][$i] = $n
$p['v'] *= 2
$p['k'] *= $n
$p['v'].reverse()
$p.update(k=$n)
$p |= {'k': 7}
for x in $p.values(): x *= 2
o.v[0] = $n
vars(o)['v'][0] = 7
w[0][0] = $n
for x in w: x[0] = 7
h(7)
globals()['$k'] = 7
globals()['$v'][0] = 7
exec('$k = 7')
eval('$l.reverse()')
exec('def f(x): $v[0] = 7; return x')
ct.set_defaults('control', default_dt=0.1)
ct.config.defaults['control.default_dt'] = True
ct.config.defaults.update({'control.default_dt': 0.5})
ct.config.defaults['freqplot.dB'] = True
"""
FUNCTIONS = """
f($v)
f($A)
$v = f($v)
$k = g()
$k = g()
g()
$l = [g(), f($n), g()]
def f(x): return x * 2
def f(x): x[0] = 7; return x
def f(x): x *= 2; return x
def f(x): x = np.array(x, dtype=float); x[0] = $n; return x
def f(x): y = x; y[0] = 7; return x
def f(x): return $v
def f(x): g(); return x
def f(x, y=[1, 2]): y.append(3); return y
def f(x, y=$v): return y
def f(*x): x[0][0] = 7; return x[0]
def f(x, n=2):\\n    if n: return f(x, n - 1)\\n    x[0] = 7\\n    return x
def f(x):\\n    def inner(): x[0] = 7\\n    inner()\\n    return x
def f(x):\\n    n = 1\\n    def inner():\\n        nonlocal n\\n        n = 2\\n    inner()\\n    return [n, 1, 2]
def f(x):\\n    k = 7\\n    return [g(), k, m]
def f(x):\\n    y = [1, 2, 3]; z = y; z[0] = 7\\n    return y
def f(x):\\n    x[0] = 7\\n    yield x
@(lambda fn: lambda x: fn(x)[::-1])\\ndef f(x): x[0] = 7; return x
f = lambda x: x.sort() or x
f = np.asarray
f = np.copy
def g(): return $k
def g(): return $v[0]
def g(y=$k): return y
def g(): $v[0] = 7; return 1
def g(): f($v); return 1
def g(): global $k1; $k1 = 7; return 1
def g(): global $v1; $v1 = $v; return 1
if $k > 0:\\n    def g(): return $k
g = [lambda: k for k in (1, 2, 3)][0]
g = [lambda: $k][0]
g = [lambda: $v[0]][0]
g = (lambda y: lambda: y)($k)
g = (lambda y: lambda: y[0])($v)
x = g; g = x
g = $l.pop
list(map(f, [$v]))
sorted([$v], key=f)
max([$v], key=f)
class T:\\n    def m(self, x): x[0] = 7
class T:\\n    def m(self, x): $v[0] = 7
class T:\\n    def __add__(self, x): x[0] = 7
class T:\\n    def __init__(self, x=$v): self.x = x\\n    def m(self, x): self.x[0] = 7
class T:\\n    $v[0] = 7
T().m($v)
T() + $v
t = T()
t.m($v)
"""
POOLS = {
    kind: [line.replace("\\n", "\n") for line in pool.split("\n") if line]
    for kind, pool in {"p": PLAIN, "s": SHARING, "c": CHANGES, "f": FUNCTIONS}.items()
}
PLOTS = ["ppp", "pcp", "psc", "scp", "ssc", "scsc", "pscp", "ffc", "fcf", "fpff", "sffs", "ffcf", "psscfc"]
"""The kinds of statements in turn."""
SHOWN = {name: f"ct.tf(np.ravel({name}), [1])" for name in "kmabuvAB"}
SHOWN |= {name: f"ct.tf(np.append({name}['v'], {name}['k']), [1])" for name in "pq"} | {"G": "G", "H": "H"}
"""For each variable, a model that shows all of it."""


def _filled(generator, statement):
    chosen = {}

    def word(match):
        found = generator.choice(WORDS[match[1]].split())
        return chosen.setdefault(match[0], found) if match[2] else found

    return re.sub(r"\$(\w)(1?)", word, statement)


def variables_in(text):
    return set(re.findall(r"(?<![.'\w])[kmabuvABGHpqfghowtT]\b", text))


def variables_after(text):
    """None if the script fails."""
    module, defaults = types.ModuleType("script"), dict(control.config.defaults)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            exec(text, vars(module))
    except Exception:
        return None
    finally:
        control.config.defaults.update(defaults)
    return vars(module)


def script(seed):
    """One that runs. Each statement names a variable of the one before, so that they meet."""
    generator, text, last = random.Random(seed), HEAD, set()
    for kind in generator.choice(PLOTS):
        for _ in range(30):
            statement = _filled(generator, generator.choice(POOLS[kind]))
            if (not last or last & variables_in(statement)) and variables_after(f"{text}{statement}\n"):
                text, last = f"{text}{statement}\n", variables_in(statement)
                break
    return text


def response(G, point):
    """Of a model of python-control or SciPy, with its sampling time."""
    if isinstance(G, control.StateSpace | control.TransferFunction):
        return complex(G(point)), G.dt
    G = G.to_tf()
    return np.polyval(G.num, point) / np.polyval(G.den, point), G.dt or 0
