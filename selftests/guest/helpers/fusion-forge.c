// SPDX-License-Identifier: GPL-2.0
/*
 * Change a 32-bit word in one copy of a fusion area's record, and seal it again.
 *
 *	fusion-forge MEMBER OFFSET BYTE VALUE
 */
#include <endian.h>
#include <err.h>
#include <fcntl.h>
#include <raidlane/fusion.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

static union {
	struct rl_fusion_record record;
	uint32_t words[1024];
	uint8_t bytes[4096];
} block;

static uint32_t checksum(void)
{
	uint32_t crc = ~0U;

	for (size_t i = RL_FUSION_UNCHECKED * 8; i < sizeof(block) * 8; i++)
		crc = crc >> 1 ^ ((crc ^ block.bytes[i / 8] >> i % 8) & 1 ? 0x82f63b78 : 0);
	return ~crc;
}

int main(int argc, char **argv)
{
	int fd;

	if (argc != 5 || strtoul(argv[3], NULL, 0) >= sizeof(block))
		errx(2, "usage: fusion-forge MEMBER OFFSET BYTE VALUE");
	fd = open(argv[1], O_RDWR | O_EXCL);
	if (fd < 0)
		err(1, "%s", argv[1]);
	if (pread(fd, &block, sizeof(block), atoll(argv[2])) != sizeof(block) ||
	    le32toh(block.record.checksum) != checksum())
		errx(1, "there is no record at %s", argv[2]);
	block.words[strtoul(argv[3], NULL, 0) / 4] = htole32(strtoul(argv[4], NULL, 0));
	block.record.checksum = htole32(checksum());
	if (pwrite(fd, &block, sizeof(block), atoll(argv[2])) != sizeof(block) || fsync(fd))
		err(1, "cannot write the record");
	return 0;
}
