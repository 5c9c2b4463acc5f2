"""The standard ways of wiring subunits into cells."""

import numpy as np

from stereopsis import _checks, rules
from stereopsis.fields import Gabor
from stereopsis.neurons import Pool, Subunit


def simple_cell(
    field: Gabor,
    *,
    position_shift: float = 0.0,
    phase_shift: float = 0.0,
    rule: rules.Rule = rules.half_squared,
) -> Subunit:
    """Build a binocular simple cell, whose right field is a shifted copy of its left.

    Parameters
    ----------
    field
        The left eye's field.
    position_shift
        How far the right field lies to the right of the left one, in the field's unit.
    phase_shift
        Radians added to the right field's phase. Either shift, if positive, makes the cell
        prefer positive (far) disparities.
    rule
        How the two eyes' linear responses combine.
    """
    _checks.number("position_shift", position_shift)
    _checks.number("phase_shift", phase_shift)
    return Subunit(field, field.shifted(position_shift, phase=phase_shift), rule)


def complex_cell(
    field: Gabor,
    *,
    position_shift: float = 0.0,
    phase_shift: float = 0.0,
    rule: rules.Rule = rules.energy,
) -> Pool:
    r"""Build a complex cell: the sum of two subunits whose fields are in quadrature.

    With the default rule this is the disparity energy model (Ohzawa et al. 1997, equation 5),

    .. math:: C = (v_L^{(1)} + v_R^{(1)})^2 + (v_L^{(2)} + v_R^{(2)})^2 .

    The parameters are those of `simple_cell`. A position shift alone, a phase shift alone and
    both together give the position, phase and hybrid neurons of Fleet et al. (1996).
    """
    return Pool(
        simple_cell(member, position_shift=position_shift, phase_shift=phase_shift, rule=rule)
        for member in (field, field.shifted(phase=np.pi / 2))
    )
