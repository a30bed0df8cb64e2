"""Sharp scenes, and a camera that blurs and crops them, so that the truth is known."""

from .camera import Recording, record
from .depth import record_depth
from .moving import record_moving
from .scenes import scene

__all__ = ["Recording", "record", "record_depth", "record_moving", "scene"]
