"""The disparity energy model and its descendants.

Build a neuron from fields and a rule, run an experiment on it, and analyse the arrays that come
back. Everything here needs NumPy and SciPy alone; drawing is in `stereopsis.plotting`.
"""

from stereopsis import rules
from stereopsis.analysis.adaptation import (
    ENERGY_MODEL_DISTANCE,
    mirror_estimate,
    resample_extrema,
    tuning_p_value,
)
from stereopsis.analysis.bootstrap import LinkedIntervals, bootstrap_linked_gabors
from stereopsis.analysis.connection import Connection, classify_connection
from stereopsis.analysis.correlogram import Correlogram, cross_correlogram
from stereopsis.analysis.disparity_time import (
    DepthMotion,
    optimal_delay,
    signal_to_noise,
    velocity_in_depth,
)
from stereopsis.analysis.energy_fit import EnergyFit, fit_energy_map
from stereopsis.analysis.gabor_fit import GaborFit, LinkedFit, fit_gabor, fit_linked_gabors
from stereopsis.analysis.harmonics import Harmonics, rate_harmonics, spike_harmonics
from stereopsis.analysis.local_phase import (
    disparity_density,
    frequency_density,
    instantaneous_frequency,
)
from stereopsis.analysis.m_transform import interaction_maps
from stereopsis.analysis.maps import TuningCurve, WidthRatio, diagonal_tuning, width_ratio
from stereopsis.analysis.phase_surface import (
    Extrema,
    distance_to_physical_line,
    grating_attenuation,
    smooth_surface,
    surface_extrema,
    surface_slices,
)
from stereopsis.analysis.reverse_correlation import BarMaps, reverse_correlate
from stereopsis.analysis.shifts import ShiftFit, fit_shifts, phase_offset
from stereopsis.analysis.similarity import signal_to_error, similarity_index
from stereopsis.angles import wrap_phase
from stereopsis.cells import (
    TUNING_TYPES,
    additive_cell,
    complex_cell,
    simple_cell,
    subtractive_cell,
    threshold_cell,
)
from stereopsis.depth import disparity_map
from stereopsis.experiments.bars import bar_map, bar_spikes
from stereopsis.experiments.dense_noise import dense_noise_spikes
from stereopsis.experiments.dot_theory import dot_response_sd, expected_dot_tuning
from stereopsis.experiments.dots import DotTuning, SampledDotTuning, dot_tuning
from stereopsis.experiments.gratings import (
    GratingTrials,
    grating_response,
    grating_trials,
    grating_tuning,
)
from stereopsis.experiments.images import image_response, quadrature_response, sample_field
from stereopsis.experiments.noise import noise_responses
from stereopsis.experiments.pairs import Synapse, wire_pair
from stereopsis.experiments.spikes import TimeCourse, poisson_spikes
from stereopsis.fields import Gabor, sigma_for_bandwidth
from stereopsis.files.tuning import TuningData, read_tuning
from stereopsis.neurons import Circuit, Neuron, Pool, Population, Subunit
from stereopsis.pooling import disparity_detector, field_bank, pool_over_space
from stereopsis.stimuli.bars import BarSequence, bar_sequence
from stereopsis.stimuli.dots import RandomDots
from stereopsis.stimuli.msequence import DenseNoise

__version__ = "0.1.0"

__all__ = [
    "ENERGY_MODEL_DISTANCE",
    "TUNING_TYPES",
    "BarMaps",
    "BarSequence",
    "Circuit",
    "Connection",
    "Correlogram",
    "DenseNoise",
    "DepthMotion",
    "DotTuning",
    "EnergyFit",
    "Extrema",
    "Gabor",
    "GaborFit",
    "GratingTrials",
    "Harmonics",
    "LinkedFit",
    "LinkedIntervals",
    "Neuron",
    "Pool",
    "Population",
    "RandomDots",
    "SampledDotTuning",
    "ShiftFit",
    "Subunit",
    "Synapse",
    "TimeCourse",
    "TuningCurve",
    "TuningData",
    "WidthRatio",
    "additive_cell",
    "bar_map",
    "bar_sequence",
    "bar_spikes",
    "bootstrap_linked_gabors",
    "classify_connection",
    "complex_cell",
    "cross_correlogram",
    "dense_noise_spikes",
    "diagonal_tuning",
    "disparity_density",
    "disparity_detector",
    "disparity_map",
    "distance_to_physical_line",
    "dot_response_sd",
    "dot_tuning",
    "expected_dot_tuning",
    "field_bank",
    "fit_energy_map",
    "fit_gabor",
    "fit_linked_gabors",
    "fit_shifts",
    "frequency_density",
    "grating_attenuation",
    "grating_response",
    "grating_trials",
    "grating_tuning",
    "image_response",
    "instantaneous_frequency",
    "interaction_maps",
    "mirror_estimate",
    "noise_responses",
    "optimal_delay",
    "phase_offset",
    "poisson_spikes",
    "pool_over_space",
    "quadrature_response",
    "rate_harmonics",
    "read_tuning",
    "resample_extrema",
    "reverse_correlate",
    "rules",
    "sample_field",
    "sigma_for_bandwidth",
    "signal_to_error",
    "signal_to_noise",
    "similarity_index",
    "simple_cell",
    "smooth_surface",
    "spike_harmonics",
    "subtractive_cell",
    "surface_extrema",
    "surface_slices",
    "threshold_cell",
    "tuning_p_value",
    "velocity_in_depth",
    "width_ratio",
    "wire_pair",
    "wrap_phase",
]
