"""What every environment must do, tried on some of its instances."""
