"""Motor-imagery EEG methods with learned filters, as MOABB pipelines."""

import lazy_loader

__version__ = "0.4.0"

# The public names are listed in __init__.pyi and load on first use: MOABB takes seconds to import.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
