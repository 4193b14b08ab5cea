import json

import lotka


def command() -> None:
    """Print the JSON Schema of model files, for editors."""
    print(json.dumps(lotka.schema(), indent=1))
