// Takes the place of the board under driver.c, runs the driver, and prints the chip's registers.
#include <stdio.h>

#include "ths7327_bus.h"

bool ths7327_set_up_for_svga(void);

static ths7327_bus *bus;

void board_set_scl(bool level) { ths7327_bus_set_scl(bus, level); }
void board_set_sda(bool level) { ths7327_bus_set_sda(bus, level); }
bool board_get_sda(void) { return ths7327_bus_get_sda(bus); }
void board_delay_us(unsigned us) { ths7327_bus_delay_ns(bus, 1000ull * us); }

int main(void) {
  uint8_t registers[4];
  bus = ths7327_bus_new();
  if (!bus || !ths7327_bus_add_chip(bus, 0x2C, false)) return 2;
  ths7327_bus_set_pin_ns(bus, 0);  // Only the driver's own delays count.

  bool is_set_up = ths7327_set_up_for_svga() && !ths7327_bus_warnings(bus);
  ths7327_bus_registers(bus, 0x2C, registers);
  printf("%02X %02X %02X %02X\n", registers[0], registers[1], registers[2], registers[3]);
  ths7327_bus_free(bus);
  return !is_set_up;
}
