import numpy as np
import pytest

from tests.envs.trajectories import FOLDER, SETTINGS, episodes


@pytest.mark.parametrize("name", SETTINGS)
def test_a_released_environment_plays_as_it_did(name):
    """Policies were trained on these observations and rewards, so a change needs a new id."""
    played = episodes(name)
    with np.load(FOLDER / f"{name}.npz") as recorded:
        for key, values in recorded.items():
            np.testing.assert_allclose(played[key], values, rtol=1e-5, atol=1e-5, err_msg=key)
