"""A value is taken only if every other line that mentions it is known to leave it unchanged."""

import pytest

from pymoo_muica.problems import EconomicDispatch, Losses, Unit

ROWS = [[10, 100, 0.01, 2, 50], [20, 200, 0.02, 3, 60], [30, 300, 0.03, 4, 70]]
PLANT = EconomicDispatch([Unit(*row) for row in ROWS], 250)
BODY = "; ".join(" ".join(map(str, row)) for row in ROWS)
COLUMNS = "pmin=data(:,1); pmax=data(:,2); a=data(:,3); b=data(:,4); c=data(:,5);"
RECORDS = [dict(zip(("pmin", "pmax", "a", "b", "c"), row, strict=True)) for row in ROWS]
# Each has four lines, so that what a test adds starts on line 5.
START = {
    "matrix.m": f"% pmin pmax a b c\ndata = [{BODY}];\nPd = 250;\n\n",
    "columns.m": f"data = [{BODY}];\n{COLUMNS}\nPd = 250;\n\n",
    "vectors.m": "pmin = [10 20 30]; pmax = [100 200 300];\na = [.01 .02 .03]; b = [2 3 4];\n"
    "c = [50 60 70];\nPd = 250;\n",
    "array.py": f"import numpy as np\n# pmin pmax a b c\ndata = np.array({ROWS})\nPd = 250\n",
    "lists.py": f"import numpy as np\n# pmin pmax a b c\ndata = {ROWS}\nPd = 250\n",
    "records.py": f"import pandas as pd\nunits = {RECORDS}\nPd = 250\n\n",
    "class.py": f"class Plant:\n  def __init__(self):\n    self.units = {RECORDS}\n"
    "    self.load = 250\n",
    "model.gms": "Set i /1*3/; Scalar load /250/;\nParameter pmin(i) /1 10, 2 20, 3 30/\n"
    "Pmax(i) /1 100, 2 200, 3 300/, a(i) /1 .01, 2 .02, 3 .03/\n"
    "b(i) /1 2, 2 3, 3 4/, c(i) /1 50, 2 60, 3 70/;\n",
}
CHANGES = {
    "matrix.m": [
        "data(data(:,2)>=300, 2) = 150;",
        "data(end+1,:) = [40 400 0.04 5 8];",
        "data = [data; 40 400 0.04 5 8];",
        "data(2,:) = [];",
        "data = [];",
        "data = 0;",
        "data = sortrows(data, 2);",
        "[data, order] = sortrows(data);",
        "[~, data(1,2)] = max(x);",
        "for i=1:3 data(i,2) = 0.9*data(i,2); end",
        "for (i=1:3) data(i,2) = 1; end",
        "if (x==1)data(1,2) = 50; end",
        "if x, y = 1; else data(1,2) = 50; end",
        "while x > 1 data = data*2; end",
        "if scaled, data = data/100; end",
        "switch k, case 1 data(1,2) = 5; end",
        "try data(1,2) = 5; catch, end",
        "data(1,2) += 5;",
        "data .*= 2;",
        "data(1,2)++;",
        "x = data = 3;",
        "eval('data(1,2) = 50;');",
        "load other.mat data",
        "load('other.mat', 'data');",
        "pmax = data(1:2,2);",
        "on = [1 3]; pmax = data(on,2);",
        "Pd = Pd*k;",
        "x = a '; Pd = Pd - 1; y = x ';",
        "x = a(1,:) '; data(1,2) = 5; % the unit's limit",
        "x = [f(a ') 1]; data(1,2) = 5; y = [g(x ') 1];",
        "if a ' * b > 1, data(1,2) = 5; end, y = x';",
        "if k x = a '; s = '5%'; data(1,2) = 5; end",
        "data '; data(1,2) = 5; data ';",
        "x = \"a\"'; data(1,2) = 5; y = x';",
        "disp '5%'; data(1,2) = 5;",
        "if peak, Pd = input('MW?'); end",
        "for Pd = 100:50:300, end",
    ],
    "columns.m": [
        "pmax(3) = 150;",
        "other = [1 90; 2 80; 3 70]; pmax = other(:,2);",
        "function f(), end, pmax(3) = 150;",
        "pmax = 0.9*pmax;",
        "b = b + 1;",
        "[a, k] = sort(a);",
        "function f(), global b; b(1) = 5;",
    ],
    "vectors.m": ["pmax = 150;", "if cheap, b = 0; end", "b(b==3) = 9;", "pmax = min(pmax, 150);"],
    "array.py": [
        "data[data[:, 1] >= 300, 1] = 150",
        "view = data[:, 1]; view *= 0.9",
        "pmax = data.T[1]; pmax[0] = 5",
        "flat = data.ravel(); flat[1] = 5",
        "np.clip(data, 0, 150, out=data)",
        "np.random.shuffle(data)",
        "np.put(data, 1, 5)",
        "data.resize(2, 5)",
        "data = np.vstack([data, data])",
        "if scaled: data = data / 100",
        "for row in data: row[1] *= 0.9",
        "pmax = data[:2, 1]",
        "derate(data)",
        "exec('data[0, 1] = 5')",
        "globals()['Pd'] = 300",
        "def f(m): m[0, 1] = 5\nf(data)",
        "def f(m=data): m[0, 1] = 5",
        "def f(): global Pd; Pd += 5",
        "x = (Pd := 2 * k)",
        "for Pd in range(100, 300): pass",
        "np.multiply(data, 0.9, data)",
        "x = np.clip(data, 0, 150, data)",
        "data.clip(0, 150, data)",
        "np.minimum(data, 150, out=(data,))",
        "np.nan_to_num(data, copy=False)",
        "m = np.array(data, copy=False); m[0, 1] = 5",
        "m = np.flipud(data); m[0, 1] = 5",
        "top, rest = np.split(data, [1]); top[0, 1] = 5",
        "df = pd.DataFrame(data); df.iloc[0, 1] = 5",
        "case = dict(rows=data); case['rows'][0, 1] = 5",
        "case = SimpleNamespace(rows=data); case.rows[0, 1] = 5",
        "from other import Pd",
        "m = np.lib.stride_tricks.sliding_window_view(data, (2, 2)); m[0][0][0][1] = 5",
        "from numpy import real as re; re(val=data)[0, 1] = 5",
        "m = np.einsum('ij->ji', data); m *= 2",
        "m, _ = np.broadcast_arrays(data, 1); m.fill(5)",
        "m = np.ma.masked_array(data); m[0, 1] = 5",
        "m = np.array(data, copy=False).real; m[0, 1] = 5",
        "data.real[0, 1] = 5",
        "getattr(data, 'T')[1][0] = 5",
        "rows = slice(0, 2); m = data[rows, 1]; m[0] = 5",
        "pd.Series(data[:, 1]).array[0] = 5",
        "memoryview(data)[0, 1] = 5",
        "m = data[..., 1]; m[0] = 5",
        "m = data[0][:, None]; m[1][0] = 5",
        "rows = list(data); rows[0][1] = 5",
        "for row in map(np.ravel, data): row[1] = 5",
        "df = pd.DataFrame(data=data, columns=names); df['top'][0] = 5",
        "pd.DataFrame(data).head(2).iloc[0, 1] = 5",
    ],
    "lists.py": [
        "data += [[40, 400, 0.04, 5, 8]]",
        "last = data.pop()",
        "data.clear()",
        "list.reverse(data)",
        "copy = data[:]; copy[0][1] = 5",
        "first, *rest = data; first[1] = 5",
        "[row.__setitem__(1, 5) for row in data]",
        "case = {'rows': data}; case['rows'][0][1] = 5",
        "rows()[0][1] = 5\ndef rows(): return data",
    ],
    "records.py": [
        "for u in units: u.update(pmax=50)",
        "for u in sorted(units, key=len): u['pmax'] = 50",
        "big = [u for u in units if u['pmax'] > 100]; big[0]['b'] = 9",
        "max(units, key=len)['pmax'] = 50",
        "for u, k in zip(units, [1, 2, 3]): u[name] = k",
        "del units[0]",
        "for u in itertools.islice(units, 2): u['pmax'] = 50",
        "for u, v in itertools.combinations(units, 2): v['pmax'] = 50",
        "random.sample(units, 2)[0]['pmax'] = 50",
        "list(map(lambda u: u.update(b=9), units))",
        "def f(u): u['b'] = 9\nlist(map(f, units))",
    ],
    "class.py": [
        "p = Plant(); p.units[0]['pmax'] = 50",
        "p = Plant(); p.load = 2 * k",
        "  def derate(self): self.units.pop()",
    ],
    "model.gms": [
        "PMAX('3') = 150;",
        "pmax(i)$(ord(i)>=3) = 150;",
        "pmax(i) $= other(i);",
        "loop(i$(ord(i)=1), pmax(i) = 50);",
        "loop((i,t), x = 1; pmax(i) = 50;);",
        "if(x > 1, x = 0; else pmax(i) = 50;);",
        "display a; b(i) = 2*b(i);",
        "option clear=b;",
        "execute_load 'other.gdx', pmax;",
        "$load pmax",
        "LOAD = load*1.1;",
    ],
}
READS = {
    "matrix.m": [
        "global data Pd\nn = size(data, 1); disp(data); data\nclear data",
        "copy = data; copy(1,2) = 5; x(data(1,1)) = 3; s.data = rand(3);",
        "if data(1,2) >= 5 x = 1; elseif data(1,2)==3, [n, m] = size(data); end",
        "fprintf('The unit''s data = %f\\n', Pd); % data(1,2) = 5",
        "%{\n%{\n%}\ndata(1,2) = 5;\n%}\n#{\ndata = 0;\n#}",
        "n = size(data,1); pmin = data(1:n,1); pmax = data(1:3,2); P = data(:,1); P(2) = 50;",
        "for i = 1:3\n b = data(i,4); P(i) = (lambda - b)/2;\nend",
        "result = solve(data, Pd, Seed=1); plot(data(:,1)); annotate 'the data'",
        "x = [a 'b; Pd = 1']; y = {a 'b; Pd = 1'}; f = @() 'b; Pd = 1'; disp 'b; Pd = 1'",
        "switch s, case 'b; Pd = 1', if x disp 'b; Pd = 1', end, end, print -dpng 'b; Pd = 1'",
    ],
    "columns.m": ["function y = other(x)\nb = 2*x; c = 0;\nend"],
    "vectors.m": ["a = a'; P = pmin; P(1) = 50; cost = @(P) sum(a.*P.^2 + b.*P + c);"],
    "array.py": [
        "print(data.shape, data.sum(), np.sum(data[:, 1]), len(data), f'{data}')",
        "copy = data.copy(); copy[0, 1] = 5\nP = data[:, 0] * 1; P[0] = 50",
        "x = data[0, 1]; x *= 2; report(x, Pd)\ndef f(): return [Pd for Pd in range(3)]",
        "def cost(m, Pd):\n  return m[:, 2].sum()\ncost(data, Pd)",
        "P = np.clip(x, data[:, 0], data[:, 1]); P[0] = np.minimum(P, data[:, 1]).dot(data[:, 3])",
        "df = pd.DataFrame(data); df['P'] = 0; df.to_latex(); m = np.array(data); m[0, 1] = 5",
        "rng = np.random.default_rng(); P = rng.normal(data[:, 0]); P[0] = 5; P += 1",
        "P = np.zeros_like(data); P[0] = 5; Q = np.where(x, data, 0); Q *= 2; np.exp(data).sort()",
        "from scipy.optimize import minimize\nr = minimize(f, data[:, 0]); r.x[0] = 5; show(r)",
        "import cvxpy as cp\ncost = cp.multiply(data[:, 3], P); cost += 1",
        "df = pd.DataFrame(data); cost = df[4][0]; cost += 1",
        "def noise(x):\n  x[0] = 1\nnoise(np.zeros(3))",
        "import matplotlib.pyplot as mpl\nfig, ax = mpl.subplots(); ax.bar(data[:, 1])",
    ],
    "lists.py": ["kept = []\nfor i, row in enumerate(data):\n  i += 1\n  kept.append(row)"],
    "records.py": [
        "for u in units: u['output'] = u.get('pmin')\ndf = pd.DataFrame(units); df['x'] = 1",
        "df = pd.DataFrame(units); display(df.head()); file.write(df.to_string())",
        "for _, u in pd.DataFrame(units).iterrows(): cost = u['c']; cost += 1; show(u)",
        "order = sorted(units, key=lambda u: u['b']); order.reverse()",
    ],
    "class.py": ["  def log(self):\n    return {'demand': self.load, 'n': len(self.units)}"],
    "model.gms": [
        "Variable P(i), z;\nEquation cost;\ncost.. z =e= sum(i, b(i)*P(i));\nP.up(i) = pmax(i);\n"
        "Model ed /all/;\nsolve ed using nlp minimizing z;\ndisplay pmax;",
        "Parameter report(i,*);\nloop(i$(pmax(i) = 100), report(i,'b') = b(i));",
    ],
}


def cases(lines):
    return [(name, line) for name, own in lines.items() for line in own]


@pytest.mark.parametrize(("name", "line"), cases(CHANGES))
def test_a_line_that_may_change_a_value_is_named(script, name, line):
    with pytest.raises(ValueError, match="line 5"):
        script(name, START[name] + line)


@pytest.mark.parametrize(("name", "line"), cases(READS))
def test_lines_that_only_read_change_nothing(script, name, line):
    assert script(name, START[name] + line) == PLANT


def test_a_function_may_change_what_is_assigned_below_it(script):
    with pytest.raises(ValueError, match="line 1 changes it"):
        script("a.py", "def derate(): data[0, 1] = 5\n" + START["array.py"] + "derate()")


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("array.py", "best = solve(data)"),
        ("array.py", "from other import *"),
        ("array.py", "a = data[:, 2] / 2"),
        ("matrix.m", "load other"),
        ("matrix.m", "c = 1.2 * data(:,5);"),
        ("matrix.m", "demand = Pd + 50;"),
        ("model.gms", "$include b"),
        ("model.gms", "P.up(i) = 0.9*pmax(i);"),
        ("model.gms", "P.up(i) = pmax(i); P.fx('1') = 30;"),
    ],
)
def test_code_that_cannot_be_seen_is_named(script, read, name, line):
    assert script(name, START[name] + line) == PLANT
    assert "line 5" in read.said


@pytest.mark.parametrize(
    ("name", "line"),
    [
        ("matrix.m", "gen = data; gen(1,2) = 500;"),
        ("matrix.m", "s.gen = data(:, 1:5); s.gen(2,:) = [];"),
        ("matrix.m", "gen = data(data(:,2) < 300, :);"),
        ("matrix.m", "gen = data(1:2,:);"),
        ("array.py", "gen = data[:2]"),
        ("matrix.m", "old = sortrows(data, 2); gen = old; gen = gen(1:2,:);"),
        ("matrix.m", "gen = 0.9*data;"),
        ("matrix.m", "k = 0.9; gen = data*k;"),
        ("matrix.m", "k = 0.9; gen = k.*data;"),
        ("array.py", "k = 0.9; gen = k * data"),
        ("matrix.m", "gen = data.*[1 .9 1 1 1];"),
        ("matrix.m", "gen = [data; 40 400 0.04 5 8];"),
        ("vectors.m", "top = pmax'; top(1) = 500;"),
        ("array.py", "gen = data.copy(); gen[0, 1] = 500"),
        ("array.py", "gen = np.array(data); top = gen[:, 1]; top *= 0.9"),
        ("array.py", "gen = 0.9 * data"),
        ("lists.py", "gen = copy.deepcopy(data); gen[0][1] = 500"),
        ("lists.py", "gen = [row[:] for row in data]; gen[0][1] = 500"),
        ("lists.py", "gen = list(data); gen.pop()"),
        ("records.py", "gen = [dict(u) for u in units]; gen[0]['pmax'] = 500"),
        ("records.py", "df = pd.DataFrame(units); df.loc[0, 'pmax'] = 500"),
        ("model.gms", "top(i) = PMAX(i); TOP('1') = 500;"),
    ],
)
def test_a_changed_copy_is_named(script, read, name, line):
    assert script(name, START[name] + line) == PLANT
    assert "is changed on line 5" in read.said


@pytest.mark.parametrize(
    ("name", "line"),
    [
        (
            "matrix.m",
            "gen = data; gen = data; n = size(data, 1); n = n + 1; x = data(1,2); x = 2*x;",
        ),
        (
            "vectors.m",
            "P = pmin + rand(1,3).*(pmax - pmin); P(1) = 50; left = Pd; left = left - 5;",
        ),
        ("array.py", "gen = data.copy(); best = solve(gen); x = gen[0, 1]; x *= 2"),
        ("matrix.m", "k = 2; row = data(k,:); y = data*x; half = k/2;"),
        ("array.py", "k = 2; y = data @ x; half = k / 2"),
        ("records.py", "df = pd.DataFrame(units); df['output'] = 1"),
        ("model.gms", "top(i) = pmax(i); out(i,'b') = b(i); out(i,'P') = P.l(i);"),
    ],
)
def test_results_and_unchanged_copies_are_not_named(script, read, name, line):
    assert script(name, START[name] + line) == PLANT
    assert "line 5" not in read.said


def test_a_changed_copy_of_a_struct_is_named(script, read):
    text = f"% pmin pmax a b c\nold.data = [{BODY}];\nnew = old;\nnew.best = 1 + x;\n"
    assert script("a.m", text + "new.data(1,2) = 500;", 250) == PLANT
    assert "old.data is changed on line 5;" in read.said


def test_a_transpose_may_follow_a_continued_line(script):
    with pytest.raises(ValueError, match="line 6"):
        script("a.m", START["matrix.m"] + "x = a ...\n'; data(1,2) = 5; y = x';")


def test_a_value_of_one_branch_is_not_taken_for_both(script):
    text = START["matrix.m"].replace("Pd = 250;", "if 0, Pd = 250; else Pd = 400; end")
    with pytest.raises(ValueError, match="whose values differ"):
        script("a.m", text)
    with pytest.raises(ValueError, match="line 5 gives it another value"):
        script("a.m", START["matrix.m"] + "if x, B = 0; else B = 1e-5*[1 0 0; 0 1 0; 0 0 1]; end")


def test_each_case_of_a_switch_keeps_its_own_changes(script):
    case = "case {}\n% pmin pmax a b c\ndata = [{}];\nB = [1 0 0; 0 1 0; 0 0 1];\n{}\n"
    text = "switch k\n" + case.format(1, BODY, "B = B/1e5;") + case.format(2, BODY, "data(1) = 5;")
    losses = Losses([[1e-5, 0, 0], [0, 1e-5, 0], [0, 0, 1e-5]])
    assert script("a.m", text + "end", 250, table="data:4") == EconomicDispatch(
        PLANT.units, 250, losses
    )
    with pytest.raises(ValueError, match="line 11 changes it"):
        script("a.m", text + "end", 250, table="data:9")
    with pytest.raises(ValueError, match="line 13 changes it"):
        script("a.m", text + "end\ndata(2) = 5;", 250, table="data:4")


@pytest.mark.parametrize("rows", ["g1*g2  ", "(g1,G2)", "(g1, g2)"])
def test_gams_labels_may_be_condensed(script, rows):
    valves = "e(i) /g1*g3 90/, f(i) /(g1,g2)=.04, g3 = .04/"
    text = (
        f"Set i /g1*g3/; Table gen(i,*)\n  pmin pmax a b c\n{rows} 10 100 0.01 2 50\n"
        f"g3 10 200 0.01 2 50; Scalar load /250/;\nParameter {valves};"
    )
    problem = script("a.gms", text)
    units = [Unit(10, pmax, 0.01, 2, 50, 90, 0.04) for pmax in (100, 100, 200)]
    assert problem.cost(problem.xu) == EconomicDispatch(units, 250).cost(problem.xu)
    assert problem.demand == 250
