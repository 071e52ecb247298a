"""What `render_mode="rgb_array"` draws. These modules know no environment."""
