import hashlib
import os
import time

from mortality_udfs import hashing


def test_a_file_is_read_again_only_if_it_may_have_changed(tmp_path, monkeypatch):
    file, readings, file_digest = tmp_path / "members.csv", [], hashlib.file_digest
    monkeypatch.setattr(hashing, "WORTH_REMEMBERING", 0)
    monkeypatch.setattr(hashlib, "file_digest", lambda *a: readings.append(1) or file_digest(*a))

    def readings_for_two_hashes(text):
        readings.clear()
        assert {hashing.file_hash(file) for _ in range(2)} == {hashlib.sha256(text).hexdigest()}
        return len(readings)

    file.write_bytes(b"old")
    monkeypatch.setattr(hashing, "CLOCK_TICK", 3600)
    assert readings_for_two_hashes(b"old") == 2
    monkeypatch.setattr(hashing, "CLOCK_TICK", -1)
    assert readings_for_two_hashes(b"old") == 1

    before = file.stat()
    while file.stat().st_ctime_ns == before.st_ctime_ns:  # As `cp -p` would replace it.
        time.sleep(0.01)
        file.write_bytes(b"new")
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert readings_for_two_hashes(b"new") == 1
