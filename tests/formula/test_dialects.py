"""Formulas as people type and paste them, each beside a plain spelling of what it means."""

import json
from pathlib import Path

import numpy as np
import pytest

from solver._base.errors import ProblemError
from solver._formula import parse

CONSTANTS = {"sigma": 0.5, "T": 2.0, "a": 0.3, "β": 1.7, "omega_0": 1.1, "V0": 4.0, "k": 2.5}
X = np.array([-2.6, -1.3, -0.2, 0.4, 0.9, 2.1])
CASES = json.loads(Path(__file__).with_name("formulas.json").read_text(encoding="utf-8"))

TEXTBOOK = [
    ("x³ − 2x² + x⁻¹", "x^3 - 2*x^2 + 1/x"),
    ("x¹⁰", "x^10"),
    ("e⁻ˣ + 2ᵗ", "exp(-x) + 2^t"),
    ("e⁻ˣ²", "exp(-(x^2))"),
    ("sin²x + cos²(x)/2", "sin(x)^2 + cos(x)^2/2"),
    ("√(1+x²) + √2 x + √t", "sqrt(1 + x^2) + sqrt(2)*x + sqrt(t)"),
    ("1/√(2π) e^(−x²/2)", "exp(-x^2/2)/sqrt(2*pi)"),
    ("∛x", "sign(x)*abs(x)^(1/3)"),
    ("6 ÷ 4 · x ⋅ t", "1.5*x*t"),
    ("x\u00a0+\u2009t\u200b", "x + t"),
    ("𝑥 + ２（𝜎＋1）", "x + 3"),
    ("x – 1", "x - 1"),
    ("½x² + ¾", "0.5*x^2 + 0.75"),
    ("3×10⁻² x", "0.03*x"),
    ("−1 ≤ x ≤ 1", "abs(x) <= 1"),
    ("x ≠ 0.4", "1 - (x == 0.4)"),
    ("xt + 2pi x + pix", "x*t + 3*pi*x"),
    ("ax^2 + βt + kxt", "0.3*x^2 + 1.7*t + 2.5*x*t"),
    ("a(x+1) + x(x-1)", "0.3*(x + 1) + x*(x - 1)"),
    ("xe^-x + te^(-t)", "x*exp(-x) + t*exp(-t)"),
    ("V₀ cos(ω₀t) + V_0 + omega0", "4*cos(1.1*t) + 5.1"),
    ("sin x + sin 2x + sinx + sin2x", "2*sin(x) + 2*sin(2*x)"),
    ("2 sin x cos x", "sin(2*x)"),
    ("sin 2 pi x", "sin(2*pi*x)"),
    ("sin x^2", "sin(x^2)"),
    ("sin x / 2 + sin x/x + sin x/cos x", "sin(x)/2 + sin(x)/x + tan(x)"),
    ("sin x * t", "t*sin(x)"),
    ("cos x e^-t", "cos(x)*exp(-t)"),
    ("ln cosh x", "log(cosh(x))"),
    ("ln|x|/2", "log(abs(x))/2"),
    ("-2/cosh^2 x", "-2*sech(x)^2"),
    ("cosh^-2(x)", "sech(x)^2"),
    ("log_2(t) + log₁₀ t + log_a t", "log(t)*(1/log(2) + 1/log(10) + 1/log(0.3))"),
    ("x^2t + x^2(1-x) + x^2e^x", "(x^2)*(t + 1 - x + exp(x))"),
    ("e^x sin x", "exp(x)*sin(x)"),
    ("-1/2 x^2 + 1/4 (x-1)", "-0.5*x^2 + 0.25*(x - 1)"),
    ("1/(1+x^2) exp(-t)", "exp(-t)/(1 + x^2)"),
    ("2^-x^2", "2^(-(x^2))"),
    ("x*-2 - -x + +t", "t - x"),
    ("||x|-1|", "abs(abs(x) - 1)"),
    ("|1-|x||", "abs(1 - abs(x))"),
    ("|x||t-1|", "abs(x)*abs(t - 1)"),
    ("|x| - 2|x-1|", "abs(x) - 2*abs(x - 1)"),
    ("|x-2|x||", "abs(x - 2*abs(x))"),
    ("|x|e^-|x|", "abs(x)*exp(-abs(x))"),
    ("(x>0)|x-1| + (x<0)|x|", "where(x > 0, abs(x - 1), abs(x))"),
    ("[x(x+1)]^2 + {x}", "(x*(x + 1))^2 + x"),
    ("⌊x⌋ + ⌈x⌉", "floor(x) + ceil(x)"),
    ("(x-1)^+ + (x+1)⁺", "max(x - 1, 0) + max(x + 1, 0)"),
    ("x^3/3!", "x^3/6"),
    ("sin(30°)", "0.5"),
    ("H(x) + θ(x-1) + Θ(x+1)", "(x > 0) + (x > 1) + (x > -1)"),
    ("Γ(t) + gamma(4)", "(t - 1)! + 6"),
    ("exp(-0,5x^2) + 1,25", "exp(-0.5*x^2) + 1.25"),
    ("max(x,0,1) + mod(7,4)", "max(x, 1) + 3"),
    ("max(0,5*x) + max((0,5), x)", "max(0, 5*x) + max(0.5, x)"),
    ("T - t + PI*X", "2 - t + pi*x"),
    ("f(x) = x.", "x"),
    ("u(x,0) = x", "x"),
    ("u₀(x) := x", "x"),
    ("=IF(X>0,1,2)", "1 + (x <= 0)"),
    ("4 ln2 * x", "4*log(2)*x"),
    ("y = 2x", "2*x"),
    ("V(x, t; a) = a x", "0.3*x"),
    ("x mod 2", "mod(x, 2)"),
]
NUMPY = [
    ("lambda x, t: numpy.exp(-x**2)*math.cos(np.pi*t)", "exp(-x^2)*cos(pi*t)"),
    ("V = lambda x, t=0: x*t", "x*t"),
    ("def V(x, t):\n    return x**2  # a trap", "x^2"),
    ("np.where((x > -1) & (x < 1), -1., 0.)", "-(abs(x) < 1)"),
    ("(x < -1) | (x > 1)", "abs(x) > 1"),
    ("(x < -2) | (x > 2) | (abs(x) < 0.5)", "(abs(x) > 2) + (abs(x) < 0.5)"),
    ("x > 0 and x < 1 or not x > -2", "(0 < x < 1) + (x <= -2)"),
    ("~(x > 0)*x", "min(x, 0)"),
    ("x if x > 0 else 1 if x > -1 else 2", "where(x > 0, x, where(x > -1, 1, 2))"),
    ("np.maximum(x, 0) + np.minimum(x, 1)", "max(x, 0) + min(x, 1)"),
    ("np.power(x, 3) + np.square(x) + pow(2, x)", "x^3 + x^2 + 2^x"),
    ("np.sinc(x)", "sin(pi*x)/(pi*x)"),
    ("np.ones_like(x) + np.zeros_like(x) + np.full_like(x, 2)", "3"),
    ("np.ones(x.shape) + np.ones_like(x, dtype=float)", "2"),
    ("(np.abs(x) < 1).astype(float)", "abs(x) < 1"),
    ("np.clip(x, -1, 1)", "max(-1, min(1, x))"),
    ("np.logical_and(x > 0, x < 1)", "0 < x < 1"),
    ("np.e**x + np.arctan(x) + np.arcsinh(x)", "exp(x) + atan(x) + asinh(x)"),
    ("scipy.special.erfc(x)", "1 - erf(x)"),
    ("x % 2 + x // 2", "mod(x, 2) + floor(x/2)"),
    ("math.log(8, 2) + 1_000 + 1E-3 + .5", "1003.501"),
    ("np.heaviside(x-0.4,1)", "x >= 0.4"),
    ("Piecewise((x, x > 1), (2, x > 0), (3, True))", "where(x > 1, x, where(x > 0, 2, 3))"),
    ("x > 0 ? Math.sqrt(x) : 0", "sqrt(max(x, 0))"),
]
MATLAB = [
    ("V = @(x,t) x.^2./(t+1).*2.^x;", "x^2/(t + 1)*2^x"),
    ("@(x) exp(-x.^2); % a bump", "exp(-x^2)"),
    ("@(x, ~) x", "x"),
    ("x>-1 & x<1", "abs(x) < 1"),
    ("x<-1 || x>1", "abs(x) > 1"),
    ("|x|<0.3 | |x|>2", "(abs(x) < 0.3) + (abs(x) > 2)"),
    ("double(x ~= 0.4) + ones(size(x))", "2 - (x == 0.4)"),
    ("nthroot(x, 5)", "sign(x)*abs(x)^0.2"),
    ("rem(x, 2) + fix(x)", "sign(x)*(mod(abs(x), 2) + floor(abs(x)))"),
]
MATHEMATICA = [
    ("Exp[-x^2] Cos[2 Pi t]", "exp(-x^2)*cos(2*pi*t)"),
    ("E^x + E^(-t) + Log[E]", "exp(x) + exp(-t) + 1"),
    ("V[x_, t_] := Sqrt[Abs[x]] ArcTan[t]", "sqrt(abs(x))*atan(t)"),
    ("UnitStep[x - 0.4] + HeavisideTheta[x]", "(x >= 0.4) + (x > 0)"),
    ("Boole[-1 < x < 1 && !(x > 0)]", "-1 < x <= 0"),
    ("If[x > 0, x, -x]", "abs(x)"),
    ("Piecewise[{{x, x > 1}, {2, x > 0}}, 3]", "where(x > 1, x, where(x > 0, 2, 3))"),
    ("Piecewise[{{1,0<x<1}}]", "0 < x < 1"),
    ("Log[2, 8] + ArcTan[x, t]", "3 + atan2(t, x)"),
    ("Sinc[x]", "sin(x)/x"),
    (r"\[Sigma] \[Beta] Sin[\[Pi] x]", "0.85*sin(pi*x)"),
    ("1.5*^-3 Max[{x, 0}] + Clip[x, {0, 1}]", "0.0015*max(x, 0) + clip(x, 0, 1)"),
    ("x^2/2 Sech[x]^2", "0.5*x^2*sech(x)^2"),
]
LATEX = [
    (r"$V(x,t) = \frac12 x^2$", "x^2/2"),
    (r"\[ \frac{1}{2}\beta x^{2}. \]", "0.85*x^2"),
    (r"\( \dfrac x2 + \frac1x + \frac\pi2 + \frac{x}2 \)", "x + 1/x + pi/2"),
    (r"\frac{\frac12}{\frac{x}{t}}", "t/(2*x)"),
    (r"\frac1{\sqrt{2\pi}}e^{-\frac{x^2}{4\sigma t}}", "exp(-x^2/(2*t))/sqrt(2*pi)"),
    (r"\left(x+1\right)^2 \cdot \bigl[t\bigr] \times \left\{2\right\}", "(x + 1)^2*t*2"),
    (r"\left|\left|x\right|-1\right| + \lvert x\rvert", "abs(abs(x) - 1) + abs(x)"),
    (r"\sin^2 x + \cos^{2}\left(x\right)", "1"),
    (r"\sin\omega_0 t\,\cos{x}", "sin(1.1*t)*cos(x)"),
    (r"\sin\frac{\pi x}{2}", "sin(pi*x/2)"),
    (r"\mathrm{e}^{-x} + {\rm e}^{t}", "exp(-x) + exp(t)"),
    (r"\operatorname{sech}^2(x) + \text{erf}(x) + \mathrm{sgn}\,x", "sech(x)^2 + erf(x) + sign(x)"),
    (r"\sqrt{x^2+1} + \sqrt[3]{x} + \sqrt[4]{t} + \sqrt2", "(x^2+1)^.5 + cbrt(x) + t^.25 + 2^.5"),
    (r"V_{0}\exp\!\left[-x^2\right] \quad + \; \omega_{0}", "4*exp(-x^2) + 1.1"),
    (r"\log_{10}(t) + \ln t", "log10(t) + log(t)"),
    (r"\max\{x, 0\} + \min\left(x,1\right)", "max(x, 0) + min(x, 1)"),
    (r"-1 \le x \leq 1", "abs(x) <= 1"),
    (r"\left\lfloor x \right\rfloor", "floor(x)"),
    (r"0{,}5\,x~t", "0.5*x*t"),
    (r"\mathbb{1}_{\{x > 0\}} + 1_{|x|<1}", "(x > 0) + (abs(x) < 1)"),
    (r"{\displaystyle V(x)={\frac {1}{2}}kx^{2}\,.}", "1.25*x^2"),
    (r"\begin{equation} a(x) = a\|x\| \label{trap} \end{equation}", "0.3*abs(x)"),
    (r"\sin^{2}{\left(x \right)} + \theta (x)", "sin(x)^2 + (x > 0)"),
    (r"V_{\mathrm{eff}}(x) = x", "x"),
    (r"\left\{\begin{array}{ll} 1 & x<0 \\ 2 & x>0 \end{array}\right.", "1 + (x > 0)"),
    (r"\phi(x) = \displaystyle x^2\sin x", "x^2*sin(x)"),
    (
        r"\begin{cases} -1, & \text{if } |x| < 1, \\ x & \text{otherwise.} \end{cases}",
        "where(abs(x) < 1, -1, x)",
    ),
    (r"\begin{cases} 1 & x < 0 \\ 2 & x \ge 0 \\ \end{cases}", "1 + (x >= 0)"),
]


@pytest.mark.parametrize(("text", "plain"), TEXTBOOK + NUMPY + MATLAB + MATHEMATICA + LATEX)
def test_text_means_what_its_writer_meant(text: str, plain: str) -> None:
    typed, meant = (parse(s, field="potential", constants=CONSTANTS) for s in (text, plain))
    np.testing.assert_allclose(typed(X, 0.7), meant(X, 0.7), 1e-12, 1e-14, equal_nan=False)
    assert parse(str(typed), field="potential", constants=CONSTANTS) == typed


@pytest.mark.parametrize("case", CASES, ids=lambda case: repr(case["text"]))
def test_sample(case: dict) -> None:
    constants = {"sigma": 0.5, "T": 2.0}
    if "refuse" in case:
        with pytest.raises(ProblemError) as refusal:
            parse(case["text"], field="potential", constants=constants)
        assert case["refuse"] in str(refusal.value)
    else:
        formula = parse(case["text"], field="potential", constants=constants)
        np.testing.assert_allclose(formula([-1.3, 0.4, 2.1], 0.7), case["values"], rtol=1e-13)
