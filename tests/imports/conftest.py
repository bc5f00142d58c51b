import pytest

import mse


@pytest.fixture
def managed():
    """The cube of one procedure on an assessment, without its first two dimensions; by default deterministic."""

    def run(source, procedure, model=None, years=5, replicates=None, **keys):
        study = mse.Study(
            operating_models={"world": {"kind": "assessment", "source": source, **(model or {})}},
            procedures={"managed": procedure},
            simulation={"years": years},
            **keys,
        )
        cube = mse.run(study, replicates=replicates, deterministic=replicates is None)
        return cube.isel(operating_model=0, procedure=0, replicate=slice(None) if replicates else 0)

    return run
