using System.IO.Compression;
using System.Runtime.InteropServices;

namespace HpcNlp.Formats;

/// <summary>Opens files as people have them: compressed or not, and in UTF-8 unless a byte-order mark says otherwise.</summary>
internal static class InputFile
{
    /// <summary>The most that is read into memory, after decompression. The longest string is only a little longer.</summary>
    public const int MostBytes = 1_000_000_000;

    public const string Damaged = "the compressed data is damaged or cut short.";

    /// <summary>What decoding leaves of a byte that is not valid.</summary>
    public const char Undecoded = '\uFFFD';

    /// <summary>Opens a file, and decompresses it if it is gzip.</summary>
    public static Stream Open(string path)
    {
        if (Directory.Exists(path))
        {
            throw new IOException($"{path} is a folder, not a file.");
        }

        Stream stream = File.OpenRead(path);
        if (!stream.CanSeek)
        {
            using var pipe = stream;
            stream = Buffer(pipe, path);
        }

        return Decompress(stream);
    }

    public static ReadOnlyMemory<byte> ReadBytes(string path)
    {
        using var stream = Open(path);
        using var all = Buffer(stream, path);
        return all.GetBuffer().AsMemory(0, (int)all.Length);
    }

    /// <summary>The rest of a stream, decompressed if it is gzip.</summary>
    public static ReadOnlyMemory<byte> ReadBytes(Stream stream, string name)
    {
        using var content = Decompress(Buffer(stream, name));
        using var all = content as MemoryStream ?? Buffer(content, name);
        return all.GetBuffer().AsMemory(0, (int)all.Length);
    }

    public static string Decode(ReadOnlyMemory<byte> bytes)
    {
        ArraySegment<byte> array = MemoryMarshal.TryGetArray(bytes, out ArraySegment<byte> own) ? own : bytes.ToArray();
        using var reader = new StreamReader(new MemoryStream(array.Array!, array.Offset, array.Count));
        return reader.ReadToEnd();
    }

    /// <summary>A piece of a file, made fit to show in a message.</summary>
    public static string Quote(ReadOnlySpan<char> text)
    {
        const int Longest = 40;
        var shown = text.Length > Longest ? $"{text[..Longest]}..." : text.ToString();
        return $"'{string.Concat(shown.Select(c => char.IsControl(c) ? '?' : c))}'";
    }

    /// <summary>A seekable stream from its start, through a decompressor if it is gzip.</summary>
    private static Stream Decompress(Stream stream)
    {
        stream.Position = 0;
        var compressed = stream.ReadByte() == 0x1f && stream.ReadByte() == 0x8b;
        stream.Position = 0;
        return compressed ? new GZipStream(stream, CompressionMode.Decompress) : stream;
    }

    private static MemoryStream Buffer(Stream stream, string path)
    {
        var length = stream.CanSeek ? stream.Length : 0;
        var (all, block) = (new MemoryStream(length <= MostBytes ? (int)length : 0), new byte[1 << 16]);
        try
        {
            for (int count; (count = stream.Read(block)) > 0; all.Write(block, 0, count))
            {
                if (Math.Max(length, all.Length + count) > MostBytes)
                {
                    throw new InputFormatException(path, 0, "the file is longer than the limit of 1 GB.", $"byte {MostBytes}");
                }
            }
        }
        catch (InvalidDataException)
        {
            throw new InputFormatException(path, 0, Damaged, $"byte {all.Length}");
        }

        return all;
    }
}
