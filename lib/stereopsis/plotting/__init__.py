"""Each function here draws one kind of panel on the Axes that it is given."""

from stereopsis.plotting.circuits import (
    blank_canvas,
    draw_cell,
    draw_field,
    draw_field_image,
    draw_nonlinearity,
    draw_wire,
    plot_circuit,
)
from stereopsis.plotting.curves import plot_connection, plot_dot_tuning
from stereopsis.plotting.maps import (
    add_phase_key,
    add_scale,
    plot_bar_map,
    plot_disparity_time,
    plot_phase_surface,
)
from stereopsis.plotting.style import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PINK,
    angle_label,
    label_panels,
    use_style,
)

__all__ = [
    "BLUE",
    "GREEN",
    "GREY",
    "ORANGE",
    "PINK",
    "add_phase_key",
    "add_scale",
    "angle_label",
    "blank_canvas",
    "draw_cell",
    "draw_field",
    "draw_field_image",
    "draw_nonlinearity",
    "draw_wire",
    "label_panels",
    "plot_bar_map",
    "plot_circuit",
    "plot_connection",
    "plot_disparity_time",
    "plot_dot_tuning",
    "plot_phase_surface",
    "use_style",
]
