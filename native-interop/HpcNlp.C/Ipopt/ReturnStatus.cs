namespace HpcNlp.C.Ipopt;

/// <summary>The values of Ipopt's ApplicationReturnStatus that we give. Clients take 1 for a success too, so nothing gets that.</summary>
internal enum ReturnStatus
{
    Succeeded = 0,
    Infeasible = 2,
    DirectionTooSmall = 3,
    Diverging = 4,
    StopRequested = 5,
    IterationLimit = -1,
    CpuTimeLimit = -4,
    WallTimeLimit = -5,
    InvalidProblem = -11,
    InvalidOption = -12,
    InvalidNumber = -13,
    Unrecoverable = -100,
    NoMemory = -102,
    InternalError = -199,
}

/// <summary>A callback has not given the rows and columns of its matrix, or has given some that are out of range.</summary>
internal sealed class StructureException(ReturnStatus status, string message) : ArgumentException(message)
{
    public ReturnStatus Status => status;
}
