"""`Settings` with reserved codes, and as the controls of a `Buffer`."""

from dataclasses import asdict, replace

import numpy as np
import pytest

from backporch_common.errors import InputError
from backporch_models.ths7327 import ChannelSettings, Settings, SyncSettings
from backporch_models.ths7327_analog import Buffer


def test_exactly_the_codes_that_tables_3_and_4_reserve_are_warnings():
    for byte in range(256):
        channel = Settings.from_bytes([0, byte, 0, 0])
        sync = Settings.from_bytes([0, 0, 0, byte])
        assert len(channel.warnings) == (byte >> 3 & 15 >= 0b1010)
        assert len(sync.warnings) == (byte >> 2 & 1) + (byte >> 4 & 1)
        assert (channel.to_bytes()[1], sync.to_bytes()[3]) == (byte, byte & 0x7F)
        for settings in channel, sync:
            assert ("reserved" in settings.describe()) == bool(settings.warnings)


def test_0xdc_is_not_reported_as_a_9_mhz_filter():
    settings = Settings.parse("ch1=0xDC")
    assert settings.ch1.describe() == "reserved input and filter code 1011, AC-coupled with bias"
    assert "register 1 holds 0xDC" in settings.warnings[0]
    fields = settings.to_dict()["ch1"]
    assert (fields["filter"], fields["input"], fields["reserved_code"]) == (None, None, 0b1011)
    assert settings.to_dict()["ch2"].items() < asdict(settings.ch2).items()


def test_choosing_a_filter_or_an_input_ends_a_reserved_code():
    reserved = Settings.parse("ch1=0xDC,sync=0x15")
    assert Settings.parse("mode=dc", reserved).to_bytes() == bytes([0xDA, 2, 2, 0x15])
    assert Settings.parse("filter=9,h_input=A", reserved).to_bytes() == bytes([0x84, 0, 0, 0x11])
    assert replace(reserved.ch1, filter=75).to_byte() == 0x9C


@pytest.mark.parametrize(
    "mistake",
    [
        lambda: Settings.parse("ch1=wide"),
        lambda: Settings.parse("sync=256"),
        lambda: ChannelSettings(reserved_code=3),
        lambda: SyncSettings(h_reserved_code=1),
    ],
)
def test_a_byte_or_a_reserved_code_that_cannot_be_is_refused(mistake):
    with pytest.raises(InputError):
        mistake()


def test_a_buffer_takes_settings_and_warns_of_a_reserved_code(caplog):
    settings = Settings.parse("ch1=0xDA,ch2.mode=dc,ch2.input=B,ch3.mode=mute")
    buffer = Buffer(settings, 100e6, device="ideal")
    out = buffer.process(np.full((3, 500), 0.5), np.full((3, 500), 0.9))
    np.testing.assert_allclose(out[:, -1], [0.5, 0.9, 0.34], atol=1e-5)
    assert caplog.messages == settings.warnings != []
