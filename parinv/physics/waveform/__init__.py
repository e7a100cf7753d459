"""2D frequency-domain waveform modelling. Time goes as exp(+i omega t)."""
