"""TOY8, an imaginary triple ADC, added to Backporch from outside. This is its whole datasheet.

* A sample is on the pins three clocks after it was taken. A high bit of HIZ floats its port.
* With PACK low, each channel has its own port. With PACK high, port B carries channel C and then
  channel B of every other sample, and port C floats. PACK travels with its sample.
* The sample at which START is first seen high begins a pair.
* KEY may change at any time. Two clocks later it is on KEYED, and while that is high PUMP steers
  each channel's coupling capacitor towards the codes 16, 128 and 128.
"""
