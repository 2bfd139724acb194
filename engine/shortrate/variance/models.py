"""The volatility models. Each is a row: a variance equation, the level's role, and what is held fixed."""

from dataclasses import dataclass, field
from enum import Enum, auto

from engine.errors import unknown_name
from engine.shortrate.variance.egarch import Exponential
from engine.shortrate.variance.garch import AsymmetricPower, Constant, NonlinearShifted, Shifted, Threshold
from engine.shortrate.variance.parameters import Parameter, Values
from engine.shortrate.variance.recursion import Recursion

DEFAULT_MODEL = "egarch"
ELASTICITY = Parameter("elasticity", -5.0, 10.0)
# The added term can follow the level, or pick out its highest or its lowest stretch.
ADDITIVE_STARTS = (
    {"sigma2": 0.05, "elasticity": 1.0},
    {"sigma2": 0.01, "elasticity": 4.0},
    {"sigma2": 0.005, "elasticity": -4.0},
)


class Level(Enum):
    """How r^(2 x elasticity) enters the variance."""

    ABSENT = auto()
    MULTIPLIES = auto()
    ADDS = auto()


@dataclass(frozen=True, eq=False)
class Model:
    name: str
    recursion: Recursion
    level: Level = Level.ABSENT
    fixed: Values = field(default_factory=dict)
    nests: tuple[str, ...] = ()
    """The models that are this one with restrictions, leaving out those reached through another."""

    @property
    def parameters(self) -> tuple[Parameter, ...]:
        """Those of the variance, the fixed ones included."""
        own = self.recursion.parameters
        if self.level is Level.ABSENT:
            return own
        if self.level is Level.MULTIPLIES:
            return (*own, ELASTICITY) if isinstance(self.recursion, Constant) else (ELASTICITY, *own)
        lowest = -20.0 if self.recursion.is_logarithmic else 0.0
        return (Parameter("sigma2", lowest, 20.0), ELASTICITY._replace(default=1.0), *own)

    @property
    def starts(self) -> list[Values]:
        levels: tuple[Values, ...] = ({},)
        if self.level is Level.MULTIPLIES:
            levels = ({"elasticity": 1.0},)
        elif self.level is Level.ADDS:
            levels = ADDITIVE_STARTS
        return [{**start, **level} for start in self.recursion.starts for level in levels]

    def adopt(self, nested: "Model", values: Values) -> Values:
        """Values at which this model equals `nested` at `values`."""
        if isinstance(nested.recursion, Constant) and self.level is Level.ADDS:
            return values  # the added term is the whole variance
        return self.recursion.adopt(nested.recursion, values)


def _diffusion(name: str, *nests: str, **fixed: float) -> Model:
    return Model(name, Constant(), Level.MULTIPLIES, fixed, nests)


_SYMMETRIC = {"gamma": 0.0}
_GJR, _TARCH, _EGARCH = Threshold(2), Threshold(1), Exponential()

MODELS = {
    model.name: model
    for model in (
        _diffusion("ckls", "vasicek", "cir", "brennan-schwartz", "cev"),
        Model("merton", Constant(), fixed={"rate": 0.0}),
        Model("vasicek", Constant(), nests=("merton",)),
        _diffusion("cir", elasticity=0.5),
        _diffusion("dothan", const=0.0, rate=0.0, elasticity=1.0),
        _diffusion("gbm", "dothan", const=0.0, elasticity=1.0),
        _diffusion("brennan-schwartz", "gbm", elasticity=1.0),
        _diffusion("cir-vr", const=0.0, rate=0.0, elasticity=1.5),
        _diffusion("cev", "gbm", "cir-vr", const=0.0),
        Model("garch", _GJR, fixed=_SYMMETRIC, nests=("vasicek",)),
        Model("gjr", _GJR, nests=("garch",)),
        Model("tarch", _TARCH, nests=("vasicek",)),
        Model("agarch", Shifted(), nests=("garch",)),
        Model("nagarch", NonlinearShifted(), nests=("garch",)),
        Model("egarch", _EGARCH, nests=("egarch-sym",)),
        Model("egarch-sym", _EGARCH, fixed=_SYMMETRIC, nests=("vasicek",)),
        Model("pgarch", AsymmetricPower(), fixed=_SYMMETRIC, nests=("garch",)),
        Model("aparch", AsymmetricPower(), nests=("pgarch", "gjr", "tarch")),
        Model("level-garch", _GJR, Level.MULTIPLIES, _SYMMETRIC, ("garch", "ckls")),
        Model("level-gjr", _GJR, Level.MULTIPLIES, nests=("gjr", "level-garch")),
        Model("level-tarch", _TARCH, Level.MULTIPLIES, nests=("tarch", "ckls")),
        Model("level-agarch", Shifted(), Level.MULTIPLIES, nests=("agarch", "level-garch")),
        Model("level-nagarch", NonlinearShifted(), Level.MULTIPLIES, nests=("nagarch", "level-garch")),
        Model("additive-garch", _GJR, Level.ADDS, _SYMMETRIC, ("garch", "ckls")),
        Model("additive-gjr", _GJR, Level.ADDS, nests=("gjr", "additive-garch")),
        Model("additive-egarch", _EGARCH, Level.ADDS, nests=("egarch", "additive-egarch-sym")),
        Model("additive-egarch-sym", _EGARCH, Level.ADDS, _SYMMETRIC, ("egarch-sym",)),
    )
}


def find_model(name: str) -> Model:
    if name not in MODELS:
        raise unknown_name("model", name, MODELS)
    return MODELS[name]


def nested_models(model: Model) -> list[str]:
    """Every special case of a model, direct or not."""
    found = {name for direct in model.nests for name in (direct, *nested_models(MODELS[direct]))}
    return [name for name in MODELS if name in found]
