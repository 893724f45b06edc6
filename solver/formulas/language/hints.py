"""What to say about a function that the library lacks. A wrong hint is worse than none."""

from difflib import get_close_matches

from solver.base.text import quoted
from solver.formulas.language.library import FUNCTIONS, function_key

_INSTEAD = {
    "square": "x^2",
    "cbrt": "x^(1/3)",
    "exp2": "2^x",
    "exp10": "10^x",
    "lg": "log10(x)",
    "sec": "1/cos(x)",
    "csc cosec": "1/sin(x)",
    "cot cotan": "1/tan(x)",
    "sech": "1/cosh(x)",
    "csch": "1/sinh(x)",
    "coth": "1/tanh(x)",
    "acot arccot": "arctan2(1, x)",
    "asec arcsec": "arccos(1/x)",
    "acsc arccsc": "arcsin(1/x)",
    "sinc": "where(x == 0, 1, sin(pi*x)/(pi*x))",
    "sind": "sin(x*pi/180)",
    "cosd": "cos(x*pi/180)",
    "tand": "tan(x*pi/180)",
    "radians deg2rad": "x*pi/180",
    "degrees rad2deg": "x*180/pi",
    "gamma tgamma": "exp(gammaln(x))",
    "loggamma": "gammaln(x)",
    "factorial fact": "exp(gammaln(n + 1))",
    "comb combin binom choose": "exp(gammaln(n + 1) - gammaln(k + 1) - gammaln(n - k + 1))",
    "beta": "exp(gammaln(a) + gammaln(b) - gammaln(a + b))",
    "betaln lbeta": "gammaln(a) + gammaln(b) - gammaln(a + b)",
    "erfinv": "norminv((1 + y)/2)/sqrt(2)",
    "erfcinv": "-norminv(y/2)/sqrt(2)",
    "erfcx": "exp(x^2)*erfc(x)",
    "normdist norm.dist pnorm": "normcdf((x - mean)/sd), or normpdf((x - mean)/sd)/sd for the density",
    "dnorm": "normpdf((x - mean)/sd)/sd",
    "norm.inv qnorm": "mean + sd*norminv(p)",
    "norm.sf": "normcdf(-x)",
    "log_ndtr norm.logcdf": "log(normcdf(x))",
    "norm.logpdf": "-x^2/2 - log(2*pi)/2",
    "sigmoid expit logistic": "1/(1 + exp(-x))",
    "logit": "log(p/(1 - p))",
    "softplus": "logaddexp(0, x)",
    "softmax": "exp(x - logsumexp(x))",
    "relu": "max(x, 0)",
    "xlogy": "x*log(y)",
    "heaviside step": "where(x > 0, 1, 0)",
    "sgn signum": "sign(x)",
    "clamp": "clip(x, lower, upper)",
    "mod fmod remainder": "a - b*floor(a/b)",
    "int": "floor(x)",
    "trunc fix rounddown": "sign(x)*floor(abs(x))",
    "ceiling": "ceil(x)",
    "roundup": "sign(x)*ceil(abs(x))",
    "rint": "round(x)",
    "ifs ifelse iif select piecewise": "where(condition, a, b), nested for more cases",
    "iferror": "where(condition, a, b), with the condition under which a is defined",
    "xor": "a != b, of two conditions",
    "all": "AND(conditions)",
    "any": "OR(conditions)",
    "logical_and": "a & b",
    "logical_or": "a | b",
    "logical_not": "~a",
    "amin fmin": "min(...)",
    "amax fmax": "max(...)",
    "sumif sumifs": "sum(x[condition]), or bincount(index, x, size) for every group at once",
    "averageif averageifs": "mean(x[condition])",
    "countif countifs count_nonzero": "sum(condition)",
    "count size length numel": "len(x)",
    "sumxmy2": "sumsq(a - b)",
    "devsq": "sumsq(x - mean(x))",
    "avg": "mean(x)",
    "sd": "std(x, ddof=1)",
    "geomean gmean": "exp(mean(log(x)))",
    "cov covar": "mean((a - mean(a))*(b - mean(b)))",
    "corr correl corrcoef": "mean((a - mean(a))*(b - mean(b)))/(std(a)*std(b))",
    **{f"nan{name}": f"{name}(x[~isnan(x)])" for name in ("min", "max", "std", "var", "median", "prod")},
    "nan_to_num": "where(isnan(x), 0, x)",
    "percentile quantile quartile small": "sort(x)[k], where k counts from 0",
    "large": "sort(x)[-k]",
    "argmax": "sum(arange(len(x))*(x == max(x))), if no two are equal",
    "argmin": "sum(arange(len(x))*(x == min(x))), if no two are equal",
    "match": "sum(arange(len(x))*(x == value)), which counts from 0, if it occurs once",
    "sorted": "sort(x)",
    "cummax cummin": "a recurrence, with a rest such as max(m[:-1], x[1:])",
    "trapz trapezoid": "sum(diff(x)*(y[1:] + y[:-1]))/2",
    "gradient": "diff(y)/diff(x), the slopes between neighbours",
    "convolve": "a sum of shifted slices, as in w[0]*x[2:] + w[1]*x[1:-1] + w[2]*x[:-2]",
    "polyval": "sum(c*x[:, None]^arange(len(c))[::-1], 1)",
    "vlookup hlookup xlookup lookup interp1 interp1d": "interp(x, xs, ys), or ys[k] for a constant position",
    "index take": "x[k], where k counts from 0",
    "linspace": "a + (b - a)*arange(n)/(n - 1)",
    "range": "arange(n)",
    "zeros": "0*arange(n)",
    "ones": "1 + 0*arange(n)",
    "eye identity munit": "1*(arange(n)[:, None] == arange(n))",
    "diag": "A[arange(n), arange(n)] for a diagonal, or d[:, None]*A to scale rows",
    "trace": "sum(A[arange(n), arange(n)])",
    "outer": "a[:, None]*b",
    "cross": "a[[1, 2, 0]]*b[[2, 0, 1]] - a[[2, 0, 1]]*b[[1, 2, 0]]",
    "inner vdot": "dot(a, b)",
    "logdet slogdet": "log(det(A))",
    "pinv lstsq": "solve(A.T @ A, A.T @ b)",
    "array asarray stack vstack": "the list itself, as in [a, b, c]",
    "hstack append concat": "concatenate([a, b])",
    "reshape": "x[n*arange(m)[:, None] + arange(n)] for m rows of n",
    "ravel flatten": "A[floor(arange(m*n)/n), arange(m*n) - n*floor(arange(m*n)/n)] for m rows of n",
    "tile": "concatenate([x, x])",
    "repeat": "x[floor(arange(k*len(x))/k)] for each element k times",
    "flip": "x[::-1]",
    "roll": "concatenate([x[-1:], x[:-1]])",
    "irr xirr": "a variable r with the constraint first + NPV(r, others) == 0",
    "xnpv": "sum(flows/(1 + rate)^(days/365))",
    "rate nper": "a variable for it, with the constraint PMT(rate, periods, present) == payment",
}
_WRITE = {name: advice for names, advice in _INSTEAD.items() for name in names.split()}
# These resemble a function of ours and mean something else.
_NO_KIN = {"expm", "logm", "sqrtm", "sinm", "cosm", "expi", "exp1", "erfi", "gammainc", "argsort", "mode", "rand"}


def unknown_function(name: str) -> str:
    key = function_key(name)
    message = f"unknown function {quoted(name)}"
    if key in _WRITE:
        return f"{message}; write {_WRITE[key]}"
    owner, _, method = name.rpartition(".")
    if method.lower() in FUNCTIONS and key == name.lower() and not owner.isupper() and "." not in owner:
        return f"{message}; a function is written by its name alone, as in {method}(x)"
    slips = [] if key in _NO_KIN else [known for known in FUNCTIONS if _is_slip(key, known)]
    nearest = get_close_matches(key, slips, n=1, cutoff=0)
    return f"{message}. Did you mean {quoted(nearest[0])}?" if nearest else f"{message}."


def _is_slip(word: str, known: str) -> bool:
    """One letter too many or too few, two exchanged, or in a long word one wrong; the first letter is right."""
    if word[:1] != known[0] or min(len(word), len(known)) < 3 or abs(len(word) - len(known)) > 1:
        return False
    same = next((k for k, (a, b) in enumerate(zip(word, known, strict=False)) if a != b), min(len(word), len(known)))
    word, known, is_long = word[same:], known[same:], len(known) > 4
    exchanged = word[:2] == known[:2][::-1] and word[2:] == known[2:]
    return word[1:] == known or word == known[1:] or exchanged or (is_long and word[1:] == known[1:])
