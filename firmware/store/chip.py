"""Mounts a board's littlefs so that it needs few flash reads. `hearth deploy` runs this too.

The ports have it read 32 bytes at a time, and note only 256 blocks in each search for free ones.
Neither is part of its format.
"""


def remount(read_bytes: int = 256) -> None:
    """No file may be open. littlefs keeps two caches of four reads, and one for each open file."""
    try:
        try:
            chip, program_bytes = __import__("flashbdev").bdev, 32
        except ImportError:
            chip, program_bytes = __import__("rp2").Flash(), 256
        vfs, bitmap_bytes = __import__("vfs"), chip.ioctl(4, 0) // 8 + 1
        files = vfs.VfsLfs2(
            chip, readsize=read_bytes, progsize=program_bytes, lookahead=bitmap_bytes
        )
    except Exception:  # the bench has no chip, and a FAT volume stays as it is
        return
    vfs.umount("/")
    vfs.mount(files, "/")
