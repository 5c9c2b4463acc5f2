"""`disparity_map` against OpenCV's semi-global block matching."""

import time
import tracemalloc

import cv2
import numpy as np
from PIL import Image
from skimage.data import stereo_motorcycle

from stereopsis import disparity_map
from stereopsis.files.download import data_folder

MIDDLEBURY = {
    "tsukuba": (("im3.png", "im4.png", "disp3.pgm"), 16, 16),
    "teddy": (("im2.png", "im6.png", "disp2.png"), 4, 64),
}


def scenes():
    """Yield each scene's name, images, true disparity in the book's sign, and search range."""
    left, right, truth = stereo_motorcycle()
    yield "motorcycle", left, right, -truth, 64
    for name, (files, scale, search) in MIDDLEBURY.items():
        if not (folder := data_folder() / "middlebury" / name).is_dir():
            print(f"{name}: left out, since there is no {folder}")
            continue
        left, right, truth = (np.asarray(Image.open(folder / file)) for file in files)
        truth = np.atleast_3d(truth)[..., 0]
        yield name, left, right, np.where(truth > 0, truth / -scale, np.inf), search


def ours(left, right, search):
    """Return the energy model's map."""
    return disparity_map(left, right, range(-search, 1))


def sgbm(left, right, search):
    """Return OpenCV's map."""
    matcher = cv2.StereoSGBM_create(0, search, blockSize=5, P1=200, P2=800)
    return (
        matcher.compute(*(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY) for image in (left, right))) / -16
    )


def main():
    """Print the figures of the benchmarks page."""
    cv2.setNumThreads(1)
    for name, left, right, truth, search in scenes():
        for method in (ours, sgbm):
            start = time.perf_counter()
            errors = (method(left, right, search) - truth)[:, search:]
            seconds = time.perf_counter() - start
            wrong = np.mean(np.abs(errors[np.isfinite(errors)]) > 2)
            print(f"{name}, {method.__name__}: {wrong:.1%} wrong, {seconds:.2f} s")
    tracemalloc.start()
    ours(*stereo_motorcycle()[:2], 64)
    print(f"motorcycle, ours: {tracemalloc.get_traced_memory()[1] / 2**20:.0f} MB")


if __name__ == "__main__":
    main()
