"""The science of Amagumo: readers, methods and writers, without Django."""

__version__ = "0.1.0"
