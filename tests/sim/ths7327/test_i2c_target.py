"""The reusable target, in the ways that the THS7327 does not use it."""

import numpy as np
from amaranth.sim import Simulator

from backporch_models.i2c import Master
from backporch_rtl.blocks import I2CTarget, I2CTiming

CLK_HZ = 12_000_000


def test_long_transfers_at_any_address():
    master = Master()
    master.write(0x51, [0x00, 0xFF, 0xA5, 0x3C])
    master.read(0x51, [0x12, 0x80])
    master.send(0xFF, ack=False)
    master.read(0x51, [0x7F, 0xFF])
    master.stop()
    target = I2CTarget(I2CTiming.for_clock(CLK_HZ))
    to_send = [0x12, 0x80, 0x7F]
    received = []
    pulls = []
    addressings = []

    async def application(context):
        context.set(target.address, 0x51)
        context.set(target.rx_ready, 1)
        for scl, sda in zip(*master.sample(CLK_HZ), strict=True):
            context.set(target.scl, int(scl))
            context.set(target.sda_i, int(sda) & ~context.get(target.sda_oe))
            context.set(target.tx_valid, bool(to_send))
            context.set(target.tx_data, to_send[0] if to_send else 0)
            if context.get(target.rx_valid):
                received.append(context.get(target.rx_data))
            if context.get(target.tx_ready & target.tx_valid):
                to_send.pop(0)
            addressings.append(context.get(target.addressed))
            await context.tick()
            pulls.append(context.get(target.sda_oe))

    simulator = Simulator(target)
    simulator.add_clock(1 / CLK_HZ)
    simulator.add_testbench(application)
    simulator.run()
    assert master.wrong_answers(np.array(pulls), CLK_HZ) == []
    assert received == [0x00, 0xFF, 0xA5, 0x3C]
    assert sum(addressings) == 3
