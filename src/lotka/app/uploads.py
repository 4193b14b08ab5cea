"""A user's file as the text of a model."""

import re
import tempfile
from pathlib import Path
from typing import Any

import lotka
from lotka.files.loading import is_model_file, read_model_text
from lotka.model.base import Model

MOST_ENTRIES = 80


def text_of_upload(name: str, content: bytes) -> dict[str, Any]:
    """A model file as its text, or a spreadsheet as the text of the model file for its matrix."""
    plain = (
        re.sub(r"[^\w. -]+", "_", name.replace("\\", "/").rpartition("/")[2]).lstrip(". ")[-60:] or "upload"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, plain)
        path.write_bytes(content)
        try:
            return {
                "text": read_model_text(path)
                if is_model_file(path)
                else with_sliders(lotka.load(path)).to_toml()
            }
        except lotka.InputError as error:
            raise lotka.InputError(str(error).replace(str(path), plain)) from None


def with_sliders(model: Model) -> Model:
    """A spreadsheet's matrix with a parameter for each rate, so that there is something to move."""
    sections = model.to_dict()
    rows = sections["matrix"].get("A", [])
    rates = [
        (i, j)
        for j in range(len(rows))
        for i, row in enumerate(rows)
        if not isinstance(row[j], str) and row[j]
    ]
    if len(rates) > MOST_ENTRIES:
        return model
    parameters: dict[str, Any] = {}
    for i, j in rates:
        name = re.sub(r"\W+", "_", f"{model.states[j]}_to_{model.states[i]}")
        name = name if name.isidentifier() else f"from_{j + 1}_to_{i + 1}"
        while name in parameters or name in model.states:
            name += "_"
        parameters[name] = {
            "value": rows[i][j],
            "range": [0, 1 if rows[i][j] <= 1 and i > 0 else 2 * rows[i][j]],
        }
        rows[i][j] = name
    return Model(**sections, parameters=parameters)
