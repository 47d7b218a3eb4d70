"""The dashboard's pages. Each reads controls, calls the engine and draws."""
