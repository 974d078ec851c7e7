"""Pictures of a result, a module for each view. They are built without pyplot, so no global state changes."""
