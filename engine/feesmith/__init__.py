"""An exact fee engine for exchanges."""
