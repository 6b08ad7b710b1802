"""The patterns and signs that the scanner knows."""

import re

from solver._formula.language.names import LETTER_NAMES, SUBSCRIPTS
from solver._formula.reading.pasted import SUPERSCRIPTS

# Terminal of the grammar, and its value: the spellings, separated by spaces.
_SPELLINGS = {
    ("SIGN", "+"): "+",
    ("SIGN", "-"): "-",
    ("TIMES", "*"): r"* .* \cdot \times \ast",
    ("OVER", "/"): r"/ ./ \div",
    ("OVER", "//"): "//",
    ("OVER", "%"): r"% \bmod",
    ("_POWER", "^"): "^ ** .^",
    ("RELATION", "<"): r"< \lt",
    ("RELATION", ">"): r"> \gt",
    ("RELATION", "<="): r"<= =< ≤ \le \leq \leqslant",
    ("RELATION", ">="): r">= ≥ \ge \geq \geqslant",
    ("RELATION", "=="): "==",
    ("RELATION", "!="): r"!= ~= <> ≠ \ne \neq",
    ("_AND", "&"): r"& && ∧ \land \wedge",
    ("_OR", "or"): r"∨ \lor \vee",
    ("NEGATION", "~"): r"~ ¬ \neg \lnot",
    ("NEGATION", "!"): "!",
    ("SUFFIX", "°"): r"° ^\circ ^{\circ}",
    ("SUFFIX", "+"): "^{+} _{+} _+ ₊",
    ("_THEN", "?"): "?",
    ("_COLON", ":"): ":",
    ("_COMMA", ","): ",",
    ("_ROW", ""): r"\\",
    ("BAR", "|"): r"| \vert \mid \| ‖",
    ("FRACTION", ""): r"\frac \dfrac \tfrac \cfrac",
    ("FUNCTION", "sqrt"): "√",
    ("FUNCTION", "cbrt"): "∛",
    ("FUNCTION", "boole"): r"1_ 𝟙_ 𝟙 \mathbb{1}_ \mathbf{1}_ \mathbb{1} \mathbb{I}_",
    ("NAME", "inf"): "∞",
    ("OPEN", "("): "(",
    ("OPEN", "["): r"[ \lbrack",
    ("OPEN", "{"): r"{ \{ \lbrace",
    ("CLOSE", ")"): ")",
    ("CLOSE", "]"): r"] \rbrack",
    ("CLOSE", "}"): r"} \} \rbrace",
    ("ENCLOSE", "abs"): r"\lvert \left| \left\vert \bigl| \Bigl|",
    ("CLOSE", "abs"): r"\rvert \right| \right\vert \bigr| \Bigr|",
    ("ENCLOSE", "floor"): r"⌊ \lfloor",
    ("CLOSE", "floor"): r"⌋ \rfloor",
    ("ENCLOSE", "ceil"): r"⌈ \lceil",
    ("CLOSE", "ceil"): r"⌉ \rceil",
    ("CASES", "cases"): r"\begin{cases} \begin{dcases}",
    ("CLOSE", "cases"): r"\end{cases} \end{dcases}",
}
SIGNS = {text: token for token, texts in _SPELLINGS.items() for text in texts.split()}
CLOSERS = {"(": ")", "[": "]", "{": "}"}

OPERAND_STARTS = frozenset(
    {"NUMBER", "NAME", "FUNCTION", "FRACTION", "ROOT", "OPEN", "ENCLOSE", "CASES"}
) | {"AXIS", "INDEXED", "SERIES"}
OPERAND_ENDS = frozenset({"NUMBER", "NAME", "AXIS", "CLOSE", "SUFFIX"})

_END = "(?![A-Za-z])"
_SIZE = rf"\\(?:left|right|[Bb]igg?[lr]?){_END}"
_FONT = r"\\(?:operatorname\*?|math(?:rm|it|bf|sf|op)|text(?:rm|it)?|mbox)"
_SIGN = "|".join(
    re.escape(text) + (_END if text[-1].isalpha() else r"(?!\d)" if text == "1_" else "")
    for text in sorted(SIGNS, key=len, reverse=True)
)
_LETTERS = "".join(LETTER_NAMES)
_SUBSCRIPT = (
    rf"(?:_[A-Za-z0-9{_LETTERS}]+|_\\[A-Za-z]+|[{SUBSCRIPTS}]+"
    r"|_\{\s*(?:\\(?:mathrm|text)\{\w+\}|(?:\\rm\s+)?[\w\\]+)\s*\})"
)
_MODULES = r"(?:(?:np|numpy|jnp|math|Math|scipy|sp|special|sympy|sym|torch|mpmath)\.)+"
_DIGITS = r"[0-9]+(?:_[0-9]{3})*"
_EXPONENT = r"(?:(?:[eE]|\*\^)[+-]?[0-9]+)?"

# Tried in this order. The scanner has a method for each.
_PATTERNS = {
    "space": rf"\s+|\\[,;:!\s]|\\(?:q?quad|(?:display|text)style|limits){_END}|{_SIZE}\.",
    "idiom": rf"\.astype\((?:{_MODULES})?(?:float|int)\d*\)|,\s*dtype=(?:{_MODULES})?float\d*",
    "filled": rf"(?:{_MODULES})?(?:ones|zeros)\((?:(?:size|len)\(x\)|x\.shape)\)",
    "plus": r"\^\+(?=\s*(?:$|[-+*/)\]},]))|⁺(?![⁰¹²³⁴-⁹⁽ˣᵗⁿ])",
    "array": r"\\left\s*\\\{\s*\\begin\{array\}\{[lcr]+\}|\\end\{array\}\s*\\right\s*\.",
    "sign": rf"{_SIGN}|{_SIZE}\s*(?:{_SIGN})",
    "normal": r"(?:(?:scipy\.|sp\.)?(?:stats|st)\.)?norm\.[pc]df(?![A-Za-z])",
    "keyword": r"(?:loc|scale)\s*=(?![=<])",
    "root": r"\\sqrt(?=\s*\[)",
    "logarithm": rf"\\?log(?:_|[{SUBSCRIPTS}]+)",
    "number": rf"(?:{_DIGITS}(?:(?:\.|\{{,\}})[0-9]+|\.(?![*/^]))?|\.[0-9]+){_EXPONENT}",
    "raised": f"[{''.join(SUPERSCRIPTS)}]+",
    "vulgar": "[¼-¾⅐-⅞]",
    "styled": rf"(?:{_FONT}\s*\{{|\{{\s*\\rm\s)\s*[A-Za-z][A-Za-z0-9]*[\s.,]*\}}{_SUBSCRIPT}?",
    "font": rf"{_FONT}{_END}|\\rm{_END}",
    "word": (
        rf"(?:(?:{_MODULES})?[A-Za-z][A-Za-z0-9]*|[{_LETTERS}][0-9]*|\\[A-Za-z]+|\\\[[A-Za-z]+\])"
        rf"{_SUBSCRIPT}*"
    ),
}
TOKEN = re.compile("|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _PATTERNS.items()))
# Above one dimension these come first: TeX's sum as far as its index, and an x before its index.
_INDEX = rf"[A-Za-z{_LETTERS}][A-Za-z0-9]*|\\[A-Za-z]+"
_LIMITS = r"(?:\s*\\(?:no)?limits)?\s*"
_AT_MOST = rf"\s*(?:\\leq?{_END}|≤|<=)\s*"
SERIES = re.compile(
    rf"(?P<sign>\\(?:sum|prod){_END}|[∑∏]|\\(?:max|min)(?={_LIMITS}_)){_LIMITS}"
    rf"(?:_\s*(?:\{{\s*(?:(?P<first>[0-9]+){_AT_MOST}(?=(?:{_INDEX}){_AT_MOST}))?"
    rf"(?P<index>{_INDEX})(?(first){_AT_MOST}|\s*(?P<mark>[=}}]))|(?P<letter>[A-Za-z])))?"
)
SERIES_SIGNS = {
    **{"\\sum": "sum", "∑": "sum", "\\prod": "prod", "∏": "prod"},
    **{"\\max": "max_over", "\\min": "min_over"},
}
INDEXED = re.compile(r"[xX](?:(?=\[)|_(?=[{(]))")
INDEX_ARGUMENT = re.compile(rf",\s*[({{]?\s*({_INDEX})\s*[,)}}\]]")
IN_SUBSCRIPT = r"[xX](?:_|\[[^\]]*|_[{(][^})]*)"  # what stands before an index of x
IMAGINARY = re.compile(r"[jJ](?!\w)")
SIZE = re.compile(rf"{_SIZE}\s*")
MODULES = re.compile(_MODULES)
DECIMALS = re.compile(rf",([0-9]+)(?![0-9.]){_EXPONENT}")
PUNCTUATION = re.compile(r"[()\[\]{}]|(?<!\\),")
STYLE = re.compile(rf"(?:{_FONT}\s*\{{|\{{\s*\\rm\s)\s*(\w+)[\s.,]*\}}")

# 2e-x has probably lost the caret of its exponent.
FLATTENED_EXPONENT = re.compile(r"e[+-][A-Za-z(]")

HINTS = {
    "=": "To compare write ==. A formula holds one expression; constants go in the parameters.",
    ";": "A formula holds one expression. Separate arguments with commas.",
    ".": "Write a product with *, and call a function as f(x).",
    "'": "Derivatives are not supported. Write the derivative out.",
    "_": "A subscript belongs to a name, as in V_0.",
    "±": "Choose + or -.",
}
