"""The compiled loops. They share one record, which `layout.py` describes and `engine/workspace.py` fills."""
