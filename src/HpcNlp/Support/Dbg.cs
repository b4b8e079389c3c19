using System.Runtime.CompilerServices;
namespace HpcNlp;
[InterpolatedStringHandler] internal ref struct DbgH { DefaultInterpolatedStringHandler h; public DbgH(int a, int b, out bool on) { on = Dbg.On; if (on) h = new(a, b); }
 public void AppendLiteral(string s) => h.AppendLiteral(s); public void AppendFormatted<T>(T v, string? format = null) => h.AppendFormatted(v, format); public string S() => h.ToStringAndClear(); }
internal static class Dbg { public static readonly bool On = Environment.GetEnvironmentVariable("DBG") != null;
 public static void L(DbgH s) { if (On) Console.WriteLine("   # " + s.S()); }
 public static string V(ReadOnlySpan<double> v) => string.Join(' ', v.ToArray().Take(12).Select(x => x.ToString("g4"))); }
