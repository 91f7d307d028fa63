from .model import Model

class Descent:
    def __init__(self, model: Model) -> None: ...
