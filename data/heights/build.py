"""Write heights.npz from pvlib's table. Run from the checkout: python -m data.heights.build PATH/Altitude.h5"""

import sys
from pathlib import Path

import h5py
import numpy as np
from scipy.ndimage import distance_transform_edt

from geo.earth import zones


def main(source: str) -> None:
    with h5py.File(source) as file:
        codes = np.asarray(file["Altitude"], dtype=np.uint8)
    # Its first and last columns are empty, and so are the South Pole and the highest summits.
    codes[:, 0], codes[:, -1] = codes[:, 1], codes[:, -2]
    row, column = np.indices(codes.shape) + 0.5
    gaps = (codes == 255) & (zones.at(lat=90 - row / 12, lon=column / 12 - 180) == zones.Zone.INLAND)
    nearest = distance_transform_edt(codes == 255, return_distances=False, return_indices=True)
    codes[gaps] = codes[nearest[0][gaps], nearest[1][gaps]]
    np.savez_compressed(Path(__file__).with_name("heights.npz"), codes=codes)


if __name__ == "__main__":
    main(sys.argv[1])
